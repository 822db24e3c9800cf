import { COMMON_CODES } from '../model/codes';
import type { CodeInfo } from '../model/finding';
import { SYSTEMS } from '../systems';

export const ALL_CODES: Record<string, CodeInfo> = Object.assign(
  {},
  ...SYSTEMS.map(({ codes }) => codes),
  COMMON_CODES,
);
