import { isRequired, withRole } from '../../server/src/model/verdict';

/** A directory with its verdicts split as the JSON splits them, so that one expectation serves for both. */
export const byRole = (dir) => ({
  ...dir,
  verdicts: dir.verdicts.filter(isRequired),
  detected: withRole(dir, 'detected'),
  installedTools: withRole(dir, 'program'),
  knownClients: withRole(dir, 'known'),
});
