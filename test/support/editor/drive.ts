import { packageExtension } from '../../../scripts/lib/build';
import { main } from '../../../scripts/lib/main';
import { sandbox, type Sandbox } from '../git';
import { startEditor, type WindowOptions, type Workbench } from '.';

interface Scene {
  box: Sandbox;
  /** Opens a folder with RefLedger's views on show, in a sidebar of 300 px. */
  open(path: string, options?: WindowOptions): Promise<Workbench>;
}

/** For a throwaway script: packages the extension, lends it a sandbox and VS Code with auto-fetch off, and cleans up. */
export function drive(script: (scene: Scene) => Promise<void>): void {
  main(async () => {
    await packageExtension();
    let removeSandbox = async (): Promise<void> => {};
    const box = sandbox({ after: (cleanUp) => (removeSandbox = cleanUp) });
    try {
      const editor = await startEditor({ env: box.env, settings: { 'refledger.autoFetch.enabled': false } });
      box.after(() => editor.stop());
      const open: Scene['open'] = async (path, options) => {
        const window = await editor.open(path, options);
        await window.openRefLedger();
        return window;
      };
      await script({ box, open });
    } finally {
      await removeSandbox();
    }
  });
}
