import { ProblemError } from '../model/problem';
import { addRef, type RefValues } from './refs';
import { HEADS, TAGS } from './refspec';
import { Transcript } from './transcript';
import { transfer, transferProblem, type Connection } from './transfer';
import { hasFeature } from './version';
import type { Worktree } from './worktree';

export interface Advertisement {
  refs: RefValues;
  /** Annotated tag -> the object it points at. */
  peeled: RefValues;
}

const REF_LINE = /^[0-9a-f]{40}(?:[0-9a-f]{24})?\t[^\t]/;

/** Asks a remote what it holds. `interest` is the names or patterns that matter; the answer may hold more. */
export async function listRemote(
  worktree: Worktree,
  remote: string,
  interest: readonly string[],
  connection: Connection,
): Promise<Advertisement> {
  // Only these two options spare the server from sending every pull request's ref.
  const isNarrow = interest.length > 0 && interest.every((name) => name.startsWith(HEADS) || name.startsWith(TAGS));
  const branches = hasFeature(worktree.version, 'lsRemoteBranches') ? '--branches' : '--heads';
  const advertisement: Advertisement = { refs: new Map(), peeled: new Map() };
  const transcript = new Transcript();
  const end = await transfer(worktree.git, ['ls-remote', ...(isNarrow ? [branches, '--tags'] : []), '--', remote], {
    ...connection,
    onStderr: (line) => transcript.add(line),
    onStdout: (line) => {
      if (!REF_LINE.test(line)) return transcript.add(line);
      const tab = line.indexOf('\t');
      const oid = line.slice(0, tab);
      const name = line.slice(tab + 1);
      if (name.endsWith('^{}')) advertisement.peeled.set(name.slice(0, -3), oid);
      else addRef(advertisement.refs, name, oid);
    },
  });
  if (end.exitCode !== 0) throw new ProblemError(transferProblem(end, transcript));
  return advertisement;
}
