import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import type { Repo } from '../../support/git';
import { open, stage } from '../journal/ledger';
import { enforce, filesOnDisk, large, localState, repair, steps, type Rule } from './support';

const NEW_EMAIL = 'new@example.com';
const isLarge = (path: string) => path.endsWith('.bin');

const step = fc.record({
  action: fc.constantFrom('edit', 'edit', 'addLarge', 'rename', 'delete', 'merge', 'merge'),
  onSide: fc.boolean(),
  byTeammate: fc.boolean(),
  pick: fc.nat(5),
});
const history = fc.array(step, { minLength: 6, maxLength: 12 });
type History = typeof history extends fc.Arbitrary<infer Steps> ? Steps : never;

/** Two lines of work that merge into each other. The middle step is mine and adds a large file, so each server refuses. */
function build(repo: Repo, random: History, endsClean: boolean): void {
  const start = repo.oid('main');
  const lines = [0, 1].map(() => ({ tip: start, files: new Map([['README.md', 'A project\n']]) }));
  const fault = { action: 'addLarge', onSide: false, byTeammate: false, pick: 0 } as const;
  const all = [...random.toSpliced(random.length >> 1, 0, fault), { ...fault, action: 'merge' } as const];
  const cleanUp = endsClean ? [{ ...fault, action: 'deleteLarge' } as const] : [];
  const commits = [...all, ...cleanUp].map(({ action, onSide, byTeammate, pick }, index) => {
    const [line, other] = [lines[Number(onSide)]!, lines[Number(!onSide)]!];
    const { files } = line;
    const picked = [...files.keys()].slice(1).at(pick % Math.max(1, files.size - 1));
    const merged = action === 'merge' && other.tip !== line.tip ? `merge ${other.tip}\n` : '';
    if (action === 'edit') files.set(`src/${pick}.txt`, `${index}\n`);
    if (action === 'addLarge') files.set(`${pick % 2 ? 'src/deep' : 'media'}/é ${pick}.bin`, large(`${index}`));
    if (action === 'rename' && picked) files.set(`moved-${index}/${picked}`, files.get(picked)!);
    if ((action === 'rename' || action === 'delete') && picked) files.delete(picked);
    if (action === 'deleteLarge') for (const path of [...files.keys()].filter(isLarge)) files.delete(path);
    if (merged) for (const [path, content] of other.files) files.set(path, content);
    const who = byTeammate ? 'Teammate <teammate@example.com>' : 'You <you@example.com>';
    const data = (text: string) => `data ${Buffer.byteLength(text)}\n${text}\n`;
    const text = `commit refs/heads/main\nmark :${index + 1}
author ${who} ${1700000100 - index} +0530\ncommitter ${who} ${1700000200 + index} -0800
${data(`Step ${index}\n\nIt does this: ${action}.\nNo more.\n`)}from ${line.tip}\n${merged}deleteall
${[...files].map(([path, content]) => `M 644 inline ${path}\n${data(content)}`).join('')}`;
    line.tip = `:${index + 1}`;
    return text;
  });
  repo.with({ input: commits.join('') }).git('fast-import', '--quiet');
  repo.git('reset', '--quiet', '--hard');
  repo.write({ 'README.md': 'Staged\n', 'new.txt': 'Staged\n', '.git/info/exclude': '*.log\n' });
  repo.git('add', 'README.md', 'new.txt');
  repo.write({ 'README.md': 'Unstaged\n', 'untracked.txt': 'Untracked\n', 'media/ignored.log': 'Ignored\n' });
}

/** By subject, which no repair changes. */
function describeCommits(repo: Repo) {
  const records = repo.git('log', '-z', '--format=%H|%P|%s|%an <%ae> %aI, %cn <%ce> %cI|%B', 'main').split('\0');
  const fields = records.slice(0, -1).map((record) => record.split('|') as [string, string, string, string, string]);
  const subjectOf = new Map(fields.map(([oid, , subject]) => [oid, subject]));
  return new Map(
    fields.map(([oid, parents, subject, people, message]) => {
      const files = repo.git('ls-tree', '-r', '-z', oid).split('\0').slice(0, -1);
      const parentSubjects = parents.split(' ').flatMap((parent) => subjectOf.get(parent) ?? []);
      return [subject, { oid, parents: parentSubjects, people, message, files }];
    }),
  );
}

type Commit = NonNullable<ReturnType<ReturnType<typeof describeCommits>['get']>>;

type Commits = Map<string, Commit>;
type Check = (before: Commits, after: Commits) => void;

/** Each commit is its original with the repair, and keeps its id if neither it nor its history has changed. */
function eachBecomes(repaired: (old: Commit, actual: Commit) => Partial<Commit>): Check {
  return (before, after) => {
    assert.deepEqual([...after.keys()].sort(), [...before.keys()].sort());
    for (const [subject, old] of before) {
      const actual = after.get(subject)!;
      const expected = subject === 'First commit' ? old : { ...old, ...repaired(old, actual) };
      assert.deepEqual({ ...actual, oid: old.oid }, expected);
      const parentsStay = old.parents.every((parent) => before.get(parent)!.oid === after.get(parent)!.oid);
      assert.equal(actual.oid === old.oid, parentsStay && JSON.stringify(old) === JSON.stringify(expected), subject);
    }
  };
}

const hasOwnChangeIds: Check = (before, after) => {
  const idOf = ({ message }: Commit) => /^Change-Id: (I[0-9a-f]{40})$/m.exec(message)?.[1];
  eachBecomes(({ message }, actual) => ({ message: `${message}\nChange-Id: ${idOf(actual)}\n` }))(before, after);
  assert.equal(new Set([...after.values()].map(idOf)).size, after.size);
};

/** What has a large file in its history is one commit, with the final tree and every message. The rest stays. */
const isSquashed: Check = (before, after) => {
  const isTainted = ({ files, parents }: Commit): boolean =>
    files.some(isLarge) || parents.some((parent) => isTainted(before.get(parent)!));
  const old = [...before.values()];
  const [squash, ...kept] = after.values();
  assert.deepEqual(new Set(kept), new Set(old.filter((commit) => !isTainted(commit))));
  assert.deepEqual(squash!.files, old[0]!.files);
  assert.deepEqual(
    old.filter(({ message }) => squash!.message.includes(message)),
    old.filter(isTainted),
  );
};

const REPAIRS: [remedy: string, rule: Rule, runs: number, check: Check][] = [
  ['removeFile', 'size', 4, eachBecomes(({ files }) => ({ files: files.filter((entry) => !isLarge(entry)) }))],
  [
    'changeEmail',
    'privateEmail',
    1,
    eachBecomes(({ people }) => ({ people: people.replaceAll('you@example.com', NEW_EMAIL) })),
  ],
  [
    'signOff',
    'signOff',
    1,
    eachBecomes(({ message }) => ({ message: `${message}\nSigned-off-by: You <you@example.com>\n` })),
  ],
  ['addChangeId', 'changeId', 1, hasOwnChangeIds],
  ['squashOutgoing', 'size', 2, isSquashed],
];

for (const [remedy, rule, runs, check] of REPAIRS) {
  test(`${remedy} changes a random history by the repair alone, and a cancel or Undo restores the start`, async (t) => {
    const property = fc.asyncProperty(history, fc.integer({ min: 1, max: 45 }), async (random, cancelAfter) => {
      const { mine, remote } = await stage(t);
      build(mine, random, remedy === 'squashOutgoing');
      enforce(remote, rule);
      const cancel = new AbortController();
      let commandsLeft = Infinity;
      const repository = await open(mine, { onCommand: () => --commandsLeft <= 0 && cancel.abort() });
      const refused = await repository.push();
      const [start, before] = [localState(mine), describeCommits(mine)];

      // The cancel comes after some git command, and before the push at the latest.
      commandsLeft = cancelAfter;
      repository.onDidReport(() => cancel.abort());
      const ask = async () => 'proceed';
      const [cut] = await repository.repair(refused.id, { remedy, email: NEW_EMAIL, signal: cancel.signal, ask });
      if (cut?.refs.some(({ status }) => status === 'forced')) await repository.undo(cut.id);
      assert.deepEqual(localState(mine), start);

      const { reports } = await repair(repository, refused, { remedy, email: NEW_EMAIL });
      assert.deepEqual(steps(reports), ['update ok', 'push ok']);
      check(before, describeCommits(remote));
      assert.deepEqual(filesOnDisk(mine), start.files);
      assert.equal(mine.git('status', '--porcelain', '--untracked-files=no'), 'MM README.md\nA  new.txt');

      assert.equal((await repository.undo(reports[0]!.id)).outcome, 'ok');
      assert.deepEqual(localState(mine), start);
    });
    await fc.assert(property, { seed: remedy.length, numRuns: runs, endOnFailure: true });
  });
}
