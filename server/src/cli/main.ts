import { CommanderError } from 'commander';
import { errorMessage, Refusal } from '../model/change';
import { createProgram } from './program';
import { complain, EXIT } from './terminal';

createProgram()
  .parseAsync()
  .catch((error: unknown) => {
    if (error instanceof CommanderError) {
      // Commander has already said what is wrong, or printed the help that was asked for.
      process.exitCode = error.exitCode === 0 ? EXIT.done : EXIT.failed;
      return;
    }
    complain(errorMessage(error));
    process.exitCode = error instanceof Refusal ? EXIT.found : EXIT.failed;
  });
