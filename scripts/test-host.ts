import { pathToFileURL } from 'node:url';
import type { Page } from 'playwright-core';
import { NO_FOLDERS, RESULT_PREFIX } from '../test/support/editor/host-tests';
import { loadUntilFoldersShow } from '../test/support/editor/workspace-file';
import { launchBrowser, openFreshPage } from './lib/browser';
import { startCodeServer } from './lib/code-server';
import { prepareHostSuite } from './lib/host-suite';
import { main } from './lib/main';

/** Longer than a test may take, so only a dead extension host is silent for this long. */
const SILENCE_LIMIT_MS = 180_000;

main(async (filters) => {
  const suite = await prepareHostSuite(filters);
  // With this flag the workbench reports a test run to the page's codeAutomation functions.
  const server = await startCodeServer({ args: ['--enable-smoke-test-driver'] });
  const browser = await launchBrowser();
  try {
    const payload = JSON.stringify([
      ['extensionDevelopmentPath', remoteUri(suite.extension)],
      ['extensionTestsPath', remoteUri(suite.module)],
    ]);
    const address = server.address({ workspace: suite.workspace, payload });
    await loadUntilFoldersShow(async () => {
      const page = await openFreshPage(browser, address);
      return followSuite(page, address).finally(() => page.close());
    });
  } finally {
    await browser.close();
    await server.stop();
  }
});

function remoteUri(path: string): string {
  return `vscode-remote://remote${pathToFileURL(path).pathname}`;
}

/**
 * Prints the results as they come. What else the editor logs is shown only after a failure.
 * False if no test ran, because the window had no folders.
 */
function followSuite(page: Page, address: string): Promise<boolean> {
  return new Promise((resolve, reject) => {
    const otherOutput: string[] = [];
    let sawCleanSummary = false;
    const fail = (why: string): void => reject(new Error([...otherOutput.slice(-60), why].join('\n')));
    const silence = setTimeout(() => fail('The extension host stopped answering.'), SILENCE_LIMIT_MS).unref();

    const log = (_level: string, args: unknown[]): void => {
      const text = args.join(' ');
      if (text === NO_FOLDERS) return resolve(false);
      if (!text.startsWith(RESULT_PREFIX)) return void otherOutput.push(text);
      const line = text.slice(RESULT_PREFIX.length);
      sawCleanSummary = /^[1-9]\d* passed, 0 failed$/.test(line);
      silence.refresh();
      console.log(line);
    };
    const exit = (code: number): void =>
      code === 0 && sawCleanSummary ? resolve(true) : fail('The extension-host suite failed.');

    page.on('crash', () => fail('The browser page crashed.'));
    Promise.all([page.exposeFunction('codeAutomationLog', log), page.exposeFunction('codeAutomationExit', exit)])
      .then(() => page.goto(address))
      .catch(reject);
  });
}
