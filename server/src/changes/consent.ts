import type { Warning } from '../model/change';
import type { Change } from './plan';

/**
 * - `required`: a person is asked, and a script must pass a flag.
 * - `if-present`: a person is asked, and a script goes on.
 * - `none`: nobody is asked.
 */
export type Consent = 'required' | 'if-present' | 'none';

/** The one rule for the command line and the editor. */
export function decideConsent({ plan, isNamed }: Pick<Change, 'plan' | 'isNamed'>): Consent {
  const { warnings = [], steps = [] } = plan;
  const has = (consent: Warning['consent']): boolean =>
    warnings.some((warning) => warning.consent === consent);
  if (has('always') || (has('unless-named') && !isNamed)) return 'required';
  return has('unless-named') || has('if-present') || steps.length > 0 ? 'if-present' : 'none';
}
