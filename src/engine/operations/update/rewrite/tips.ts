import type { Git } from '../../../git/git';
import { HEADS, TAGS } from '../../../git/refspec';
import { NAMES_PER_COMMAND } from '../../../model/limits';
import { chunksOf } from '../../../model/slices';
import type { PlannedCommit } from './plan';
import { AS_STORED, readObjects } from './stored-objects';

/** A local branch or tag, and the commit that it leads to. */
export interface Tip {
  ref: string;
  oid: string;
  commit: string;
  /** The text of an annotated tag. */
  annotation?: string;
}

const TAG_SIGNATURE = /^-----BEGIN (PGP|SSH|SIGNED) (SIGNATURE|MESSAGE)-----$[^]*/m;

/** Those of these refs that a rewrite can move: not a symbolic ref, nor a tag of anything but a commit. */
export async function readTips(git: Git, refs: readonly string[]): Promise<Tip[]> {
  const wanted = new Set(refs);
  const listed = (await listOwnRefs(git, [])).filter(({ ref }) => wanted.has(ref));
  const annotations = await readObjects(
    git,
    listed.filter(({ type }) => type === 'tag').map(({ oid }) => oid),
  );
  return listed.flatMap(({ ref, oid, type }) => {
    const annotation = annotations.get(oid);
    const commit = type === 'commit' ? oid : /^object (\w+)\ntype commit\n/.exec(annotation ?? '')?.[1];
    return commit ? { ref, oid, commit, annotation } : [];
  });
}

/** The local branches and tags that hold a commit which the plan changes. */
export async function refsOnOldCommits(git: Git, plan: readonly PlannedCommit[]): Promise<string[]> {
  const changed = new Set(plan.filter(({ fate }) => fate !== 'kept').map(({ oid }) => oid));
  const first = plan.filter(({ oid, parents }) => changed.has(oid) && !parents.some((parent) => changed.has(parent)));
  const refs = new Set<string>();
  for (const chunk of chunksOf(first, NAMES_PER_COMMAND)) {
    const filters = chunk.map(({ oid }) => `--contains=${oid}`);
    for (const { ref } of await listOwnRefs(git, filters)) refs.add(ref);
  }
  return [...refs];
}

async function listOwnRefs(git: Git, filters: string[]): Promise<{ ref: string; oid: string; type: string }[]> {
  const refs: { ref: string; oid: string; type: string }[] = [];
  const format = '--format=%(refname) %(objectname) %(objecttype) %(symref)';
  await git.run(['for-each-ref', format, ...filters, HEADS, TAGS], {
    env: AS_STORED,
    onStdout: (line) => {
      const [ref = '', oid = '', type = '', target] = line.split(' ');
      if (!target) refs.push({ ref, oid, type });
    },
  });
  return refs;
}

export function isSignedTag({ annotation = '' }: Tip): boolean {
  return TAG_SIGNATURE.test(annotation);
}

/** What the ref must hold to lead to another commit. An annotated tag is written anew, without its signature. */
export async function valueFor(
  git: Git,
  { annotation }: Tip,
  commit: string,
  editTagger = (line: string): string => line,
): Promise<string> {
  if (annotation === undefined) return commit;
  const input = annotation
    .replace(/^object \w+/, `object ${commit}`)
    .replace(/(?<=^tagger ).*/m, editTagger)
    .replace(TAG_SIGNATURE, '');
  return git.readLine(['hash-object', '-t', 'tag', '-w', '--literally', '--stdin'], { input });
}
