import { expect, test } from 'vitest';
import { findNamed } from '../../server/src/compat/catalogue';
import { TOOL_NAMES } from '../../server/src/compat/detect/tool-names';
import { LIBRARIES, TOOLS } from '../../server/src/compat/tools';

test.each(TOOL_NAMES)('%s, which a detector names, is in a catalogue', (name) => {
  expect(findNamed(TOOLS, name) ?? findNamed(LIBRARIES, name)).toBeDefined();
});
