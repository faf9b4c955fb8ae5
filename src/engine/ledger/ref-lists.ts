// The lists of refs that the user chooses from, newest first.
import type { Git } from '../git/git';
import { REMOTES, TAGS } from '../git/refspec';

export interface DatedRef {
  ref: string;
  oid: string;
  /** When the tag was made, or else its commit. */
  time: number;
  /** Of the commit. An annotated tag has none. */
  author: string;
}

export function listRemoteBranches(git: Git, remote: string): Promise<DatedRef[]> {
  return listNewestFirst(git, [`${REMOTES}${remote}/`]);
}

/** With `mergedInto`, only those in the history of that commit. */
export function listTags(git: Git, mergedInto?: string): Promise<DatedRef[]> {
  return listNewestFirst(git, [...(mergedInto ? [`--merged=${mergedInto}`] : []), TAGS]);
}

async function listNewestFirst(git: Git, selection: string[]): Promise<DatedRef[]> {
  const format = '--format=%(refname)%00%(objectname)%00%(creatordate:unix)%00%(authorname)%00%(symref)';
  // The last key counts most. Of two tags of the same second, v1.10 comes before v1.9.
  const order = ['--sort=-version:refname', '--sort=-creatordate'];
  const refs: DatedRef[] = [];
  await git.eachLine(['for-each-ref', format, ...order, ...selection], (line) => {
    const [ref = '', oid = '', seconds, author = '', target] = line.split('\0');
    if (!target) refs.push({ ref, oid, time: Number(seconds) * 1000, author });
  });
  return refs;
}
