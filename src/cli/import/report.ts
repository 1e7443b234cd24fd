import { shortened } from '../../domain/refusal.js';

const HEADINGS = { warning: 'CHECK THESE FIRST', changed: 'Changed', omitted: 'Not carried over' } as const;
const LONGEST_SUBJECT = 200;

type NoteKind = keyof typeof HEADINGS;

interface Note {
  kind: NoteKind;
  message: string;
  subjects: string[];
}

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;

/** What an import did not bring over as it was. A message is given once, with all that it is about. */
export class Report {
  private readonly subjects: Record<NoteKind, Map<string, Set<string>>> = {
    warning: new Map(),
    changed: new Map(),
    omitted: new Map(),
  };

  /** For what lets someone in who was kept out, or cannot be put right afterwards. */
  warn(message: string, subject?: string): void {
    this.add('warning', message, subject);
  }

  changed(message: string, subject?: string): void {
    this.add('changed', message, subject);
  }

  omitted(message: string, subject?: string): void {
    this.add('omitted', message, subject);
  }

  get notes(): Note[] {
    return (Object.keys(HEADINGS) as NoteKind[]).flatMap((kind) =>
      Array.from(this.subjects[kind], ([message, subjects]) => ({ kind, message, subjects: [...subjects] })),
    );
  }

  lines(mostSubjects = Infinity): string[] {
    return this.notes.flatMap(({ kind, message, subjects }, index, notes) => [
      ...(notes[index - 1]?.kind === kind ? [] : [`${HEADINGS[kind]}:`]),
      `  - ${message}`,
      ...subjects.slice(0, mostSubjects).map((subject) => `      ${subject}`),
      ...(subjects.length > mostSubjects ? [`      and ${subjects.length - mostSubjects} more; --json lists all`] : []),
      ...(notes[index + 1]?.kind === kind ? [] : ['']),
    ]);
  }

  private add(kind: NoteKind, message: string, subject: string | undefined): void {
    const subjects = this.subjects[kind].get(message) ?? new Set();
    if (subject !== undefined) subjects.add(shortened(subject, LONGEST_SUBJECT));
    this.subjects[kind].set(message, subjects);
  }
}
