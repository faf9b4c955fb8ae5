import { NAMES_PER_COMMAND } from '../model/limits';
import { isObjectId } from '../model/object-id';
import { chunksOf, forEachInSlices } from '../model/slices';
import { OFFLINE } from './environment';
import { failureOf, type Git } from './git';

/** The object id of each expression, such as `HEAD~2` or `<id>^{commit}`. One that names nothing is left out. */
export async function resolveObjects(git: Git, expressions: Iterable<string>): Promise<Map<string, string>> {
  const resolved = new Map<string, string>();
  await lookUp(git, expressions, (expression, oid) => oid && resolved.set(expression, oid));
  return resolved;
}

export async function resolveObject(git: Git, expression: string): Promise<string | undefined> {
  return (await resolveObjects(git, [expression])).get(expression);
}

export async function missingObjects(git: Git, oids: Iterable<string>): Promise<Set<string>> {
  const missing = new Set<string>();
  await lookUp(git, oids, (expression, oid) => oid ?? missing.add(expression));
  return missing;
}

/** Answers once for each distinct expression: with its object id, or without one if it names nothing. */
async function lookUp(
  git: Git,
  expressions: Iterable<string>,
  answer: (expression: string, oid?: string) => void,
): Promise<void> {
  const distinct = new Set<string>();
  await forEachInSlices(expressions, (expression) =>
    /^[^\r\n]+$/.test(expression) ? distinct.add(expression) : answer(expression),
  );
  let open = [...distinct];
  while (open.length > 0) {
    let answered = 0;
    const onStdout = (line: string): void => {
      const expression = open[answered++];
      if (expression) answer(expression, isObjectId(line) ? line : undefined);
    };
    // Without `--buffer`, each answer is a write of its own.
    const args = ['cat-file', '--buffer', '--batch-check=%(objectname)'];
    const result = await git.run(args, { env: OFFLINE, onStdout, input: open, mayExitWith: [128] });
    // Some misses end git: an object that a partial clone may not download, or a reflog that is too short.
    if (result.exitCode !== 0 && !/promisor remote|only has \d+ entries|log for .* is empty/.test(result.stderr))
      throw failureOf(result);
    const fatal = open[answered];
    if (fatal) answer(fatal);
    open = open.slice(answered + 1);
  }
}

type Pair = readonly [ancestor: string, descendant: string];

/** For each pair of ids, whether the first is an ancestor of the second. What is no commit here is neither. */
export async function areAncestors(git: Git, pairs: readonly Pair[]): Promise<boolean[]> {
  return (await mergeBases(git, pairs)).map((bases, index) => bases.includes(pairs[index]?.[0] ?? ''));
}

/** The newest commits that the two ids of each pair have in common. */
export async function mergeBases(git: Git, pairs: readonly Pair[]): Promise<string[][]> {
  const bases = new Map<string, string[]>();
  const rangeOf = ([a, b]: Pair): string => `${a}...${b}`;
  for (const chunk of chunksOf([...new Map(pairs.map((pair) => [rangeOf(pair), pair])).values()], NAMES_PER_COMMAND)) {
    // For `a...b`, rev-parse prints b, a, and then each merge base after a `^`.
    const ranges = (some: readonly Pair[]): string[] => ['rev-parse', ...some.map(rangeOf)];
    let result = await git.run(ranges(chunk), { env: OFFLINE, mayExitWith: [128] });
    if (result.exitCode !== 0) result = await git.run(ranges(await pairsOfCommits(git, chunk)), { env: OFFLINE });
    for (const [, b = '', a = '', found = ''] of result.stdout.matchAll(/^(\w+)\n(\w+)\n((?:\^\w+\n)*)/gm))
      bases.set(rangeOf([a, b]), found.match(/\w+/g) ?? []);
  }
  return pairs.map((pair) => bases.get(rangeOf(pair)) ?? []);
}

async function pairsOfCommits(git: Git, pairs: readonly Pair[]): Promise<Pair[]> {
  const commits = await resolveObjects(
    git,
    pairs.flat().map((oid) => `${oid}^{commit}`),
  );
  return pairs.filter((pair) => pair.every((oid) => commits.has(`${oid}^{commit}`)));
}

export async function isAncestor(git: Git, ancestor: string, descendant: string): Promise<boolean> {
  return (await areAncestors(git, [[ancestor, descendant]]))[0] === true;
}
