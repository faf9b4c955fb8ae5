import { closeSync, ftruncateSync, openSync, writeSync } from 'node:fs';
import { relative } from 'node:path';
import { failureOf } from '../../../git/git';
import { withScratchFile } from '../../../git/scratch';
import { encode } from '../../../git/text';
import type { Worktree } from '../../../git/worktree';
import { CANCELLED, ProblemError } from '../../../model/problem';

/** Stores a commit's text, and gives its id. One call at a time. */
export type WriteCommit = (text: string) => Promise<string>;

/** One git writes any number of commits. Each needs the id of the one before, so they take turns in one file. */
export function withCommitWriter<T>(
  worktree: Worktree,
  signal: AbortSignal | undefined,
  work: (write: WriteCommit) => Promise<T>,
): Promise<T> {
  return withScratchFile(worktree, async (path) => {
    let answer: (oid: string) => void = () => undefined;
    let giveUp: (error: unknown) => void = () => undefined;
    // `--literally`: an oddity that the old commit had is no reason to refuse its copy.
    const { process, done } = worktree.git.start(
      ['hash-object', '-t', 'commit', '-w', '--literally', '--no-filters', '--stdin-paths'],
      { env: { GIT_FLUSH: '1' }, onStdout: (oid) => answer(oid) },
    );
    let failure: Error | undefined;
    const ended = done.then(failureOf, (error: Error) => error).then((error) => giveUp((failure = error)));
    let file: number | undefined;
    try {
      return await work((text) => {
        if (signal?.aborted) throw new ProblemError(CANCELLED);
        if (failure) throw failure;
        const bytes = encode(text);
        file ??= openSync(path, 'w');
        for (let at = 0; at < bytes.length;) at += writeSync(file, bytes, at, bytes.length - at, at);
        ftruncateSync(file, bytes.length);
        return new Promise((resolve, reject) => {
          [answer, giveUp] = [resolve, reject];
          process.write(`${relative(worktree.root, path)}\n`);
        });
      });
    } finally {
      process.endInput();
      await ended;
      if (file !== undefined) closeSync(file);
    }
  });
}
