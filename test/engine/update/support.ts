import { lstatSync } from 'node:fs';
import { join } from 'node:path';
import type { Files, Owner, Repo, SandboxOptions } from '../../support/git';
import { publish, stage } from '../journal/ledger';
import { filesOf } from '../repair/evidence';

export const TEXT = 'one\ntwo\nthree\nfour\nfive\nsix\nseven\n';
export const AGREE = async ({ choices }: { choices: string[] }) => choices[0];

/** Every file with its bytes, mode and time, read without git. */
export function disk(repo: Repo): Record<string, { bytes: string; mode: number; time: number }> {
  return Object.fromEntries(
    Object.entries(filesOf(repo)).map(([name, bytes]) => {
      const { mode, mtimeMs } = lstatSync(join(repo.path, name));
      return [name, { bytes, mode, time: Math.round(mtimeMs) }];
    }),
  );
}

/** Both clones have `base`, the server has `theirs` too, and I have committed `own`, if any. */
export async function apart(
  owner: Owner,
  files: { base?: Files; theirs?: Files; own?: Files },
  options?: SandboxOptions,
) {
  const scene = await stage(owner, options);
  const { mine, teammate } = scene;
  publish(teammate, 'Base', 'main', { 'a.txt': TEXT, 'b.txt': TEXT, ...files.base });
  mine.git('pull', '--quiet', '--ff-only');
  const theirs = publish(teammate, 'Theirs', 'main', files.theirs ?? { 'theirs.txt': 'theirs\n' });
  if (files.own) mine.commit('Mine', files.own);
  const sync = async (strategy: 'rebase' | 'merge' = 'rebase', ask?: typeof AGREE) => {
    const reports = await scene.repository.sync({ strategy, ask });
    const update = reports.find(({ operation }) => operation === 'update')!;
    return { reports, update, row: update?.refs[0], last: reports.at(-1)! };
  };
  return { ...scene, theirs, sync };
}
