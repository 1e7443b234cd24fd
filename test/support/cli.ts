import { mainScript } from './paths.js';
import { type Outcome, type ProgramOptions, runProgram } from './program.js';

/** Runs `grantbook ARGS` to its end. */
export function runCli(args: string[], options?: ProgramOptions): Promise<Outcome> {
  return runProgram(process.execPath, [mainScript(), ...args], options);
}
