// Writes the commands, menus and settings of scripts/manifest/ into package.json and package.nls.json.
// With --check it only says whether those two are in step.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { main } from './lib/main';
import { projectRoot } from './lib/paths';
import type { Command, Contribution } from './manifest/contribution';

type MenuEntry = { command: string; when: string; group?: string };

const read = (name: string): string => readFileSync(join(projectRoot, name), 'utf8');

main(async ([flag]) => {
  const contributions = await loadContributions();
  const commands = contributions.flatMap((contribution) => contribution.commands ?? []);
  const manifest = JSON.parse(read('package.json'));
  const written = Object.entries<string>(JSON.parse(read('package.nls.json')));
  const texts = Object.fromEntries(written.filter(([key]) => !key.startsWith('command.')));

  for (const { id, title } of commands) texts[`command.${id}`] = title;
  manifest.contributes.commands = commands.map(({ id, icon }) => ({
    command: `refledger.${id}`,
    title: `%command.${id}%`,
    category: 'RefLedger',
    icon: icon && `$(${icon})`,
  }));
  manifest.contributes.menus = menusOf(commands);
  for (const [id, { description, ...schema }] of contributions.flatMap(({ settings }) =>
    Object.entries(settings ?? {}),
  )) {
    texts[`setting.${id}`] = description;
    manifest.contributes.configuration.properties[`refledger.${id}`] = {
      ...schema,
      markdownDescription: `%setting.${id}%`,
    };
  }

  for (const [name, value] of Object.entries({ 'package.json': manifest, 'package.nls.json': sorted(texts) })) {
    const text = `${JSON.stringify(value, null, 2)}\n`;
    if (flag !== '--check') writeFileSync(join(projectRoot, name), text);
    else if (text !== read(name)) throw new Error(`${name} is out of step. Run \`npm run manifest\`.`);
  }
});

async function loadContributions(): Promise<Contribution[]> {
  const folder = join(projectRoot, 'scripts', 'manifest');
  const files = readdirSync(folder).filter((name) => name !== 'contribution.ts');
  return Promise.all(
    files.sort().map(async (name) => (await import(pathToFileURL(join(folder, name)).href)).contribution),
  );
}

function menusOf(commands: Command[]): Record<string, MenuEntry[]> {
  const menus: Record<string, MenuEntry[]> = {};
  const onItemsWith = (word: string): string => String.raw`view =~ /^refledger\./ && viewItem =~ /\b${word}\b/`;
  for (const [index, { id, palette, itemMenu, inline, menus: others = [] }] of commands.entries()) {
    const add = (menu: string, when: string, group?: string): unknown =>
      (menus[menu] ??= []).push({ command: `refledger.${id}`, when, group });
    if (palette !== undefined) add('commandPalette', String(palette));
    if (inline) add('view/item/context', onItemsWith(`${id}Inline`), 'inline@1');
    if (itemMenu) add('view/item/context', onItemsWith(id), `${itemMenu}@${index}`);
    for (const { menu, when, group } of others) add(menu, when, group);
  }
  return menus;
}

function sorted(texts: Record<string, string>): Record<string, string> {
  return Object.fromEntries(Object.entries(texts).sort(([a], [b]) => (a < b ? -1 : 1)));
}
