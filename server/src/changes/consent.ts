import type { Warning } from '../model/change';
import type { Change } from './plan';

/**
 * - `required`: a person is asked, and a script needs `--force`.
 * - `explicit`: a person is asked, and a script needs `--yes` or `--force`.
 * - `if-present`: a person is asked, and a script goes on.
 * - `none`: nobody is asked.
 */
export type Consent = 'required' | 'explicit' | 'if-present' | 'none';

/** The one rule for the command line and the editor. */
export function decideConsent(change: Pick<Change, 'plan' | 'isNamed' | 'isConversion'>): Consent {
  const { plan, isNamed, isConversion } = change;
  const { warnings = [], steps = [] } = plan;
  const has = (consent: Warning['consent']): boolean =>
    warnings.some((warning) => warning.consent === consent);
  // Whoever names a new format accepts what comes with it, but always has to say so.
  if (isConversion && isNamed) return 'explicit';
  if (has('always') || (has('unless-named') && !isNamed)) return 'required';
  return has('unless-named') || has('if-present') || steps.length > 0 ? 'if-present' : 'none';
}
