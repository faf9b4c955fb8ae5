import assert from 'node:assert/strict';
import { test } from 'node:test';
import { fitsSidebar, nameToFit, shortenInMiddle } from '../../src/wording/width';

const NAME = 'feature/PROJ-1234-add-login-form';

test("a name's folders give way first, and then the middle of the rest", () => {
  const within = (length: number) => shortenInMiddle(NAME, (shortened) => shortened.length <= length);
  assert.deepEqual([32, 29, 25, 16, 0].map(within), [
    NAME,
    'fea…/PROJ-1234-add-login-form',
    '…PROJ-1234-add-login-form',
    'PROJ-1234…n-form',
    'PROJ…rm',
  ]);
});

test('a short name stays whole, and no character is cut in two', () => {
  assert.equal(
    shortenInMiddle('main', () => false),
    'main',
  );
  assert.equal(
    shortenInMiddle('🐛'.repeat(20), () => false),
    '🐛🐛🐛🐛…🐛🐛',
  );
});

test('a shortened name leaves room for its description', () => {
  assert.equal(fitsSidebar(1, NAME, 'would conflict'), false);
  assert.ok(fitsSidebar(1, nameToFit(1, NAME, 'would conflict'), 'would conflict'));
});
