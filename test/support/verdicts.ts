import { isRequired, withRole } from '../../server/src/model/verdict';
import { worded } from './worded';

/** A directory with its verdicts split and its texts worded as in the JSON, so that one expectation serves for both. */
export const byRole = (dir) => ({
  ...dir,
  findings: worded(dir.findings),
  notices: worded(dir.notices),
  components: worded(dir.components),
  verdicts: worded(dir.verdicts.filter(isRequired)),
  detected: worded(withRole(dir, 'detected')),
  installedTools: worded(withRole(dir, 'program')),
  knownClients: worded(withRole(dir, 'known')),
});
