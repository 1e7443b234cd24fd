import { setTimeout as pause } from 'node:timers/promises';

/** How the test server misbehaves. */
export class Faults {
  delayMs = 0;
  /** From a write being stored, and so winning conflicts, until it is readable and its caller is answered. */
  indexDelayMs = 1;
  appendRepliesToLose: ('error' | 'silence')[] = [];
  /** For each coming read: how many events it sends, and how it then breaks off. */
  readsToCut: { after: number; how: 'error' | 'silence' }[] = [];
  /** Set on a follower. */
  leaderPort: number | undefined;
  private held: (() => void)[] | undefined;

  hang(): void {
    this.held ??= [];
  }

  resume(): void {
    const held = this.held ?? [];
    this.held = undefined;
    for (const release of held) release();
  }

  /** Calls pass in the order they came. */
  async gate(): Promise<void> {
    if (this.delayMs > 0) await pause(this.delayMs);
    const { held } = this;
    if (held) await new Promise<void>((release) => held.push(release));
  }
}
