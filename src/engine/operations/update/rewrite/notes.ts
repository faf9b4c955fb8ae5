import type { Git } from '../../../git/git';

/** Copies the notes that a rebase would, by `notes.rewriteRef`. The branches have moved, so this never fails a repair. */
export async function copyNotes(git: Git, newIds: ReadonlyMap<string, string>): Promise<void> {
  const input = [...newIds].filter(([old, copy]) => old !== copy).map((pair) => pair.join(' '));
  await git.run(['notes', 'copy', '--for-rewrite=rebase'], { input, mayExitWith: 'anything' });
}
