import { existsSync } from 'node:fs';
import { launchBrowser, openFreshPage } from '../../../scripts/lib/browser';
import { startCodeServer } from '../../../scripts/lib/code-server';
import { vsixFile } from '../../../scripts/lib/paths';
import type { Settings } from '../../../scripts/lib/settings';
import { Workbench } from './workbench';

export { printRows, type Row, type RowQuery, type TreeView } from './tree-view';
export type { Theme, Workbench } from './workbench';

/** Tall, because a view draws only the rows that fit. At this width the sidebar has its default of 300 px. */
const VIEWPORT = { width: 1200, height: 1100 };

export interface EditorOptions {
  /** User settings for every window. */
  settings?: Settings;
  /** Reaches the extension host and git. */
  env?: NodeJS.ProcessEnv;
  /** Packages to install beside the one that `npm run package` wrote. */
  otherExtensions?: string[];
  /** 2 makes sharp screenshots. */
  deviceScaleFactor?: number;
}

export interface WindowOptions {
  /** More user settings, for this window. */
  settings?: Settings;
  viewport?: { width: number; height: number };
}

export interface Editor {
  /** Opens a folder, a .code-workspace file or an empty window, in place of the earlier window. */
  open(path?: string, options?: WindowOptions): Promise<Workbench>;
  stop(): Promise<void>;
}

/** Starts real VS Code with the packaged extension in a fresh profile. One start serves any number of windows. */
export async function startEditor(options: EditorOptions = {}): Promise<Editor> {
  const { settings, env, otherExtensions = [], deviceScaleFactor } = options;
  if (!existsSync(vsixFile)) throw new Error(`${vsixFile} does not exist. Run \`npm run package\` first.`);
  const server = await startCodeServer({ extensions: [vsixFile, ...otherExtensions], settings, env });
  const browser = await launchBrowser(deviceScaleFactor).catch((error: unknown) =>
    server.stop().then(() => Promise.reject(error)),
  );
  let window: Workbench | undefined;
  return {
    async open(path, { settings: ownSettings, viewport = VIEWPORT } = {}) {
      await window?.close();
      server.writeSettings({ ...settings, ...ownSettings });
      const address = server.address(windowQuery(path));
      const page = await openFreshPage(browser, address);
      window = new Workbench(page);
      await page.setViewportSize(viewport);
      await window.load(address);
      return window;
    },
    stop: () => browser.close().finally(() => server.stop()),
  };
}

function windowQuery(path: string | undefined): Record<string, string> {
  if (path === undefined) return { ew: 'true' };
  return path.endsWith('.code-workspace') ? { workspace: path } : { folder: path };
}
