import { homedir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { type BrowserContext, chromium, type Page } from 'playwright-core';
import { aptInstall, canUseApt } from './apt';
import { findProgram, inWindowsPrograms } from './find-program';
import { createScratchFolder } from './paths';
import { runNode, toStderr } from './run';

const NAMES = [
  'google-chrome',
  'google-chrome-stable',
  'chromium',
  'chromium-browser',
  'microsoft-edge',
  'chrome',
  'msedge',
];
const MAC_APPS = ['Google Chrome', 'Chromium', 'Microsoft Edge'];
const WINDOWS_APPS = [
  'Google/Chrome/Application/chrome.exe',
  'Chromium/Application/chrome.exe',
  'Microsoft/Edge/Application/msedge.exe',
];

// The browser itself keeps off the network, because a route of Playwright's would turn its cache off.
const LOOPBACK_ONLY = ['--no-proxy-server', '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1'];
// A window lives for seconds: too short for optimized code to pay, or for parsing VS Code again for a stack trace.
const SHORT_LIVED_SCRIPTS = '--js-flags=--no-maglev --no-turbofan --no-enable-lazy-source-positions';

/**
 * A browser that reaches nothing but this machine. Its throwaway profile is on disk, where it keeps VS Code's
 * 20 MB of script compiled from one window to the next.
 */
export async function launchBrowser(deviceScaleFactor?: number): Promise<BrowserContext> {
  return chromium.launchPersistentContext(createScratchFolder('browser'), {
    executablePath: await findBrowser(),
    args: ['--disable-gpu', '--disable-quic', ...LOOPBACK_ONLY, SHORT_LIVED_SCRIPTS, '--disk-cache-size=1000000000'],
    viewport: { width: 1280, height: 800 },
    locale: 'en-US',
    deviceScaleFactor,
  });
}

/** A page in which VS Code remembers nothing of earlier windows at that address. Close those first. */
export async function openFreshPage(browser: BrowserContext, address: string): Promise<Page> {
  const page = await browser.newPage();
  const devTools = await browser.newCDPSession(page);
  const { origin } = new URL(address);
  await devTools.send('Storage.clearDataForOrigin', { origin, storageTypes: 'indexeddb,local_storage' });
  await devTools.detach();
  return page;
}

/** The path of a Chromium, Chrome or Edge. Installs one if the machine has none. */
export async function findBrowser(): Promise<string> {
  const chosen = process.env.REFLEDGER_BROWSER;
  if (chosen) {
    const found = findProgram(chosen, resolve(chosen));
    if (!found) throw new Error(`REFLEDGER_BROWSER is "${chosen}", which is not a program.`);
    return found;
  }
  return installedBrowser() ?? installBrowser();
}

function installedBrowser(): string | undefined {
  return findProgram(
    ...NAMES,
    '/opt/google/chrome/chrome',
    '/opt/microsoft/msedge/msedge',
    ...['/', homedir()].flatMap((base) =>
      MAC_APPS.map((app) => join(base, 'Applications', `${app}.app`, 'Contents', 'MacOS', app)),
    ),
    ...WINDOWS_APPS.flatMap(inWindowsPrograms),
    chromium.executablePath(),
  );
}

async function installBrowser(): Promise<string> {
  const playwright = join(dirname(require.resolve('playwright-core/package.json')), 'cli.js');
  const installers = [
    // apt first: it also brings the libraries that a browser needs.
    ...(canUseApt() ? [() => aptInstall(['chromium', 'fonts-liberation'])] : []),
    () => runNode([playwright, 'install', '--no-shell', 'chromium'], toStderr),
  ];
  for (const install of installers) {
    await install().catch((error: Error) => console.error(error.message));
    const found = installedBrowser();
    if (found) return found;
  }
  throw new Error(
    'No browser was found, and none could be installed. Install Chromium, Chrome or Edge ' +
      '(on Debian: sudo apt-get install chromium), or set REFLEDGER_BROWSER to the path of one.',
  );
}
