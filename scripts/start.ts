import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { createDemoWithHistory } from './demo';
import { buildExtension, packageExtension } from './lib/build';
import { startCodeServer } from './lib/code-server';
import { findDesktop, openDesktop } from './lib/desktop';
import { main } from './lib/main';
import { createTempFolder, projectRoot, vsixFile } from './lib/paths';
import { GIT, requireTools } from './lib/system-tools';

main(async ([argument, ...extra]) => {
  if (extra.length > 0) throw new Error('Usage: npm start [-- <folder>]');
  await requireTools([GIT]);
  const folder = argument === undefined ? await demoFolder() : existingFolder(argument);
  const desktop = findDesktop();
  if (desktop) {
    await buildExtension();
    await openDesktop(desktop, projectRoot, folder);
    console.log(`Opened ${folder} in VS Code. RefLedger is in the activity bar.`);
  } else {
    await serve(folder);
  }
});

async function demoFolder(): Promise<string> {
  const demo = await createDemoWithHistory(createTempFolder('demo'));
  console.log(`Demo repository:  ${demo.folder}\nTeammate's clone: ${demo.teammate}`);
  return demo.folder;
}

function existingFolder(argument: string): string {
  // npm runs scripts in the project; INIT_CWD is where the user typed the command.
  const folder = resolve(process.env.INIT_CWD ?? '.', argument);
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) throw new Error(`${folder} is not a folder.`);
  return folder;
}

async function serve(folder: string): Promise<void> {
  await packageExtension();
  const server = await startCodeServer({ extensions: [vsixFile] });
  console.log(`\nVS Code is running. Open this address and click RefLedger in the activity bar:\n`);
  console.log(`  ${server.address({ folder })}\n\nPress Ctrl+C to stop.`);
  throw new Error(`code-server ended:\n${await server.ended}`);
}
