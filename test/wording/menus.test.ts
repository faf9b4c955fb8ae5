import assert from 'node:assert/strict';
import { test } from 'node:test';
import manifest from '../../package.json';
import released from './released-commands.json';

const { commands, menus } = manifest.contributes;
const ids = commands.map(({ command }) => command);

test('the palette has at most 20 of our commands', () => {
  const hidden = menus.commandPalette.filter(({ when }) => when === 'false').map(({ command }) => command);
  const listed = ids.filter((id) => !hidden.includes(id));
  assert.ok(listed.length <= 20, listed.join(' '));
});

for (const view of ['branches', 'activity']) {
  test(`the menu in the title of ${view} has at most 9`, () => {
    const listed = menus['view/title']
      .filter(({ when, group }) => when.includes(`view == refledger.${view}`) && !group.startsWith('navigation'))
      .map(({ command }) => command);
    assert.ok(listed.length > 0 && listed.length <= 9, listed.join(' '));
  });
}

test('every released command is still there', () => {
  assert.deepEqual(
    released.filter((id) => !ids.includes(`refledger.${id}`)),
    [],
  );
});
