import { isRequired, withRole } from '../../server/src/model/verdict';
import { worded } from './worded';

/** A directory with its verdicts split as the JSON splits them, so that one expectation serves for both. */
export const byRole = (dir) => ({
  ...dir,
  findings: worded(dir.findings),
  notices: worded(dir.notices),
  components: worded(dir.components),
  verdicts: dir.verdicts.filter(isRequired),
  detected: withRole(dir, 'detected'),
  installedTools: withRole(dir, 'program'),
  knownClients: withRole(dir, 'known'),
});
