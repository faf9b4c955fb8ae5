import assert from 'node:assert/strict';
import { test } from 'node:test';
import { pushWords } from '../../src/wording/push';
import { commits } from '../../src/wording/text';
import { setLanguage } from '../../src/wording/translate';

test('words are English until a language is set, and then are translated, with its figures', () => {
  assert.equal(pushWords.pushTo('{0} $& origin'), 'Push to {0} $& origin');

  const german: Record<string, string> = { 'Push to {0}': 'Nach {0} pushen', '{0} commits': '{0} Commits' };
  setLanguage('de', (sentence, value) => german[sentence]!.replace('{0}', String(value)));

  assert.equal(pushWords.pushTo('origin'), 'Nach origin pushen');
  assert.equal(commits(1200), '1.200 Commits');
});
