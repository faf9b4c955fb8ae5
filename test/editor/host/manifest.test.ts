import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import { test } from '../../support/editor/host-tests';
import { extension } from './support';

interface MenuItem {
  command: string;
  when?: string;
}

/** Run by a click on a row, and by nothing else. */
const INTERNAL_COMMANDS = ['refledger.openAllChanges', 'refledger.openLink', 'refledger.showMore'];
/** Released ids whose work Preview…, Auto-Fetch… and the settings do for a user. */
const FOR_CALLERS = [
  ...['previewSync', 'previewPull', 'previewSyncAll', 'previewFetch', 'previewPush'],
  ...['pauseAutoFetch', 'chooseFetchMode', 'chooseAtomicPush'],
].map((id) => `refledger.${id}`);
/** VS Code makes these for every view. */
const OF_VIEWS = /^refledger\.(activity|branches)\./;

test('the manifest and the code name the same commands', async () => {
  await extension().activate();
  const declared = extension().packageJSON.contributes.commands.map(({ command }: MenuItem) => command);
  const registered = (await vscode.commands.getCommands(true)).filter(
    (id) => id.startsWith('refledger.') && !OF_VIEWS.test(id),
  );
  assert.deepEqual(registered.sort(), [...declared, ...INTERNAL_COMMANDS].sort());
});

test('every command can be reached from the keyboard: in the palette, in a menu or by a key', () => {
  const { commands, menus, keybindings } = extension().packageJSON.contributes;
  const hidden = menus.commandPalette
    .filter(({ when }: MenuItem) => when === 'false')
    .map(({ command }: MenuItem) => command);
  const inRowMenus = menus['view/item/context'].filter(({ group }: { group: string }) => !group.startsWith('inline'));
  const inSourceControl = menus['scm/title'].filter(({ group }: { group: string }) => !group.startsWith('navigation'));
  const elsewhere = [...inRowMenus, ...inSourceControl, ...menus['view/title'], ...keybindings].map(
    ({ command }: MenuItem) => command,
  );
  const unreachable = commands.filter(
    ({ command }: MenuItem) => hidden.includes(command) && !elsewhere.includes(command),
  );
  assert.deepEqual(unreachable.map(({ command }: MenuItem) => command).sort(), FOR_CALLERS.toSorted());
});

test('every setting has a description, a scope and bounds, and no text is left untranslated', () => {
  const { contributes } = extension().packageJSON;
  for (const [id, setting] of Object.entries<Record<string, unknown>>(contributes.configuration.properties)) {
    assert.ok(setting.markdownDescription && setting.scope, id);
    if (setting.type === 'number') assert.ok('minimum' in setting && 'maximum' in setting, id);
    if (setting.type === 'string') assert.ok(setting.enum, id);
  }
  assert.doesNotMatch(JSON.stringify(contributes), /"%[\w.-]+%"/);
});
