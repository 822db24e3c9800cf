import { CommanderError } from 'commander';
import { errorText, Refusal } from '../model/change';
import { runCommand } from './program';
import { complain, EXIT, openTerminal, type ExitCode, type Streams } from './terminal';

/** Runs one command line in the process's folder and environment, and returns its exit code. */
export async function main(args: string[], streams: Streams): Promise<ExitCode> {
  openTerminal(streams);
  try {
    return await runCommand(args);
  } catch (error) {
    // Commander has already said what is wrong, or printed the help that was asked for.
    if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.done : EXIT.failed;
    complain(errorText(error));
    return error instanceof Refusal ? EXIT.found : EXIT.failed;
  }
}
