import { workspace } from 'vscode';
import { NO_FOLDERS, runRegisteredTests } from '../../support/editor/host-tests';

/** VS Code calls this inside the extension host. The runner bundles every *.test.ts in this folder ahead of it. */
export async function run(): Promise<void> {
  if (!workspace.workspaceFolders?.length) {
    console.log(NO_FOLDERS);
    throw new Error(NO_FOLDERS);
  }
  await runRegisteredTests();
}
