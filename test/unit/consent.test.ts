import { expect, test } from 'vitest';
import { decideConsent } from '../../server/src/changes/consent';

const decide = (consents: string[], isNamed: boolean, steps = []) =>
  decideConsent({
    isNamed,
    plan: { title: '', steps, warnings: consents.map((consent) => ({ text: '', consent })) },
  });

test.each([
  [[], 'none', 'none'],
  [['never'], 'none', 'none'],
  [['if-present'], 'if-present', 'if-present'],
  [['unless-named'], 'if-present', 'required'],
  [['always'], 'required', 'required'],
  [['never', 'always', 'if-present'], 'required', 'required'],
])(
  'warnings %j need consent %s when the user named the change, and %s when we chose it',
  (consents, named, chosen) => {
    expect([decide(consents, true), decide(consents, false)]).toEqual([named, chosen]);
  },
);

test('a plan with steps is shown to a person, and does not stop a script', () => {
  expect(decide([], true, ['Run the client.'])).toBe('if-present');
});

test.each([
  [true, 'explicit'],
  [false, 'required'],
])('a risky conversion, named by the user or not (%s), needs consent %s', (isNamed, consent) => {
  const plan = { title: '', warnings: [{ text: '', consent: 'always' as const }] };
  expect(decideConsent({ plan, isNamed, isConversion: true })).toBe(consent);
});
