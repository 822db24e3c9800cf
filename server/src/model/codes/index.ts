import { BAZAAR_CODES } from './bazaar';
import { COMMON_CODES } from './common';
import { GIT_CODES } from './git';
import { MERCURIAL_CODES } from './mercurial';

/** The diagnostic codes, under the headings of the manual. */
export const CODES_BY_SYSTEM = {
  Common: COMMON_CODES,
  Bazaar: BAZAAR_CODES,
  Mercurial: MERCURIAL_CODES,
  Git: GIT_CODES,
};

export const CODES = { ...COMMON_CODES, ...BAZAAR_CODES, ...MERCURIAL_CODES, ...GIT_CODES };

export type Code = keyof typeof CODES;

export const isCode = (text: string): text is Code => Object.hasOwn(CODES, text);
