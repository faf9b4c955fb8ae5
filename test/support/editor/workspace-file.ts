// VS Code in a browser now and then opens a workspace file without its folders, and stays that way.
import type { Page } from 'playwright-core';
import { TIMEOUT_MS } from './wait';

const ATTEMPTS = 3;

/** `load` says whether the window had its folders. */
export async function loadUntilFoldersShow(load: () => Promise<boolean>): Promise<void> {
  for (let attempt = 1; attempt <= ATTEMPTS; attempt++) {
    if (await load()) return;
    console.log('VS Code opened the workspace file without its folders.');
  }
  throw new Error(`The workspace had no folders in ${ATTEMPTS} attempts.`);
}

export function loadWorkspaceFile(page: Page, address: string): Promise<void> {
  const folders = page.locator('.explorer-folders-view .monaco-list-row');
  const explorer = folders.or(page.getByText('You have not yet added a folder')).first();
  return loadUntilFoldersShow(async () => {
    await page.goto(address);
    await explorer.waitFor({ timeout: 3 * TIMEOUT_MS });
    return (await folders.count()) > 0;
  });
}
