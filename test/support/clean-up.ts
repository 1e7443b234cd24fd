type Task = () => unknown;

const tasks: Task[] = [];

/** Runs the task when the test file ends, whether its tests passed or not. */
export function onCleanUp(task: Task): void {
  tasks.push(task);
}

/** Newest first, so that a process ends before its folder goes. */
export async function cleanUp(): Promise<void> {
  const failures: unknown[] = [];
  for (const task of tasks.splice(0).reverse()) {
    try {
      await task();
    } catch (failure) {
      failures.push(failure);
    }
  }
  if (failures.length > 0) throw new AggregateError(failures, `Clean-up failed: ${failures.join('; ')}`);
}
