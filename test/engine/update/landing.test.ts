// A landing writes only the files that the update changes, and one that fails leaves everything as it was.
import assert from 'node:assert/strict';
import fs, { chmodSync, existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test, type TestContext } from 'node:test';
import { gitAtLeast, loggingGit, refFormats } from '../../support/git';
import { MAIN, open, publish } from '../journal/ledger';
import { filesOf, log, stateOf } from '../repair/evidence';
import { AGREE, apart, disk, TEXT } from './support';

const FIRST_LINE = TEXT.replace('one', 'ONE');
const OWN = { 'mine.txt': 'mine\n' };
const ROUTES = [
  ['fast-forward', 'rebase', undefined],
  ['rebase', 'rebase', OWN],
  ['merge', 'merge', OWN],
] as const;

for (const [route, strategy, own] of ROUTES) {
  test(`${route}: files that it does not change keep their bytes, mode and time, and no stash is made`, async (t) => {
    const base = { '.gitattributes': '*.strip filter=strip\n', 'c.strip': TEXT, 'lf.txt': TEXT };
    const { mine, sync } = await apart(t, { base, own });
    mine.config('filter.strip.clean', 'sed /local/d');
    mine.config('core.autocrlf', 'true');
    mine.config('core.safecrlf', 'true');
    mine.hook('reference-transaction', '! grep -q refs/stash');
    mine.write({ 'c.strip': `${TEXT}local\nedit\n`, 'lf.txt': `${TEXT}edit\n`, 'a.txt': 'private\n' });
    chmodSync(join(mine.path, 'a.txt'), 0o600);
    const before = disk(mine);

    const { last } = await sync(strategy);

    const { 'theirs.txt': theirs, ...rest } = disk(mine);
    assert.deepEqual([last.outcome, theirs?.bytes, rest], ['ok', 'theirs\r\n', before]);
  });

  test(`${route}: my edit to a file under merge=ours is merged as text`, async (t) => {
    const { mine, sync } = await apart(t, {
      base: { '.gitattributes': '* merge=ours\n' },
      theirs: { 'a.txt': FIRST_LINE },
      own,
    });
    mine.config('merge.ours.driver', 'true');
    mine.write({ 'a.txt': `${TEXT}staged\n` });
    mine.git('add', 'a.txt');
    mine.write({ 'a.txt': `${TEXT}staged\nedit\n` });
    chmodSync(join(mine.path, 'a.txt'), 0o600);
    const { mode } = disk(mine)['a.txt']!;

    const { last } = await sync(strategy);

    assert.deepEqual(
      [last.outcome, filesOf(mine)['a.txt'], mine.git('show', ':a.txt'), disk(mine)['a.txt']?.mode],
      ['ok', `${FIRST_LINE}staged\nedit\n`, `${FIRST_LINE}staged`, mode],
    );
  });

  test(`${route}: an incoming file's filter fails halfway; all is as it was, and the next Sync works`, async (t) => {
    const theirs = {
      'a.txt': FIRST_LINE,
      'b.txt': FIRST_LINE,
      'gone.txt': null,
      'new/n.txt': 'new\n',
      'z.fail': 'new\n',
    };
    const base = { '.gitattributes': '*.fail filter=fail\n', 'gone.txt': 'gone\n', 'z.fail': 'old\n' };
    const { mine, sync } = await apart(t, { base, theirs, own });
    for (const [key, value] of Object.entries({ clean: 'cat', smudge: 'false', required: 'true' }))
      mine.config(`filter.fail.${key}`, value);
    mine.write({ 'a.txt': `${TEXT}edit\n`, 'README.md': 'edit\n' });
    const before = [stateOf(mine), disk(mine)];

    const { row } = await sync(strategy);

    assert.deepEqual(
      [row?.cause, stateOf(mine), disk(mine), existsSync(join(mine.path, 'new'))],
      ['filter-failed', ...before, false],
    );
    mine.config('filter.fail.smudge', 'cat');
    assert.deepEqual([(await sync(strategy)).last.outcome, filesOf(mine)['a.txt']], ['ok', `${FIRST_LINE}edit\n`]);
  });
}

test('lines that a clean filter strips survive an update of that very file', async (t) => {
  const { mine, sync } = await apart(t, {
    base: { '.gitattributes': 'a.txt filter=strip\n' },
    theirs: { 'a.txt': FIRST_LINE },
  });
  mine.config('filter.strip.clean', 'sed /local/d');
  mine.write({ 'a.txt': `${TEXT}local\n` });
  mine.git('add', 'a.txt');
  assert.equal(mine.git('status', '--short'), '');

  assert.deepEqual([(await sync()).last.outcome, filesOf(mine)['a.txt']], ['ok', `${FIRST_LINE}local\n`]);
});

test('a shared file keeps my line ends under autocrlf', async (t) => {
  const { mine, sync } = await apart(t, { theirs: { 'a.txt': FIRST_LINE, 'b.txt': FIRST_LINE } });
  const crlf = (text: string) => text.replaceAll('\n', '\r\n');
  mine.config('core.autocrlf', 'true');
  mine.write({ 'a.txt': `${TEXT}edit\n`, 'b.txt': crlf(`${TEXT}edit\n`) });

  await sync();

  assert.deepEqual(
    [filesOf(mine)['a.txt'], filesOf(mine)['b.txt']],
    [`${FIRST_LINE}edit\n`, crlf(`${FIRST_LINE}edit\n`)],
  );
});

test('a file that always looks modified does not stop a merge', async (t) => {
  const { mine, sync } = await apart(t, {
    base: { 'run.bat': 'echo\r\n' },
    own: { '.gitattributes': '*.bat text eol=crlf\n' },
  });
  mine.write({ 'run.bat': 'echo\r\n', 'a.txt': 'edit\n' });
  assert.equal(mine.git('status', '--short'), ' M a.txt\n M run.bat');

  assert.deepEqual([(await sync('merge')).last.outcome, filesOf(mine)['a.txt']], ['ok', 'edit\n']);
});

test('an edited assume-unchanged file that my commits change and change back is kept', async (t) => {
  const { mine, sync } = await apart(t, { own: { 'a.txt': 'changed\n' } });
  mine.commit('Back', { 'a.txt': TEXT });
  mine.git('update-index', '--assume-unchanged', 'a.txt');
  mine.write({ 'a.txt': 'hidden\n' });

  assert.deepEqual([(await sync()).last.outcome, filesOf(mine)['a.txt']], ['ok', 'hidden\n']);
});

test('an edited assume-unchanged file that the update changes refuses it, and is named', async (t) => {
  const { mine, sync } = await apart(t, { theirs: { 'a.txt': FIRST_LINE, 'b.txt': FIRST_LINE } });
  mine.git('update-index', '--assume-unchanged', 'b.txt');
  mine.write({ 'b.txt': 'hidden\n' });
  const before = disk(mine);

  const { row } = await sync();

  assert.deepEqual([row?.cause, row?.reason?.includes('b.txt'), disk(mine)], ['files-in-the-way', true, before]);
});

test('it waits for an index that another program holds for a moment', async (t) => {
  const { mine } = await apart(t, { theirs: { 'a.txt': FIRST_LINE }, own: OWN });
  mine.write({ 'a.txt': `${TEXT}edit\n` });
  const lock = join(mine.gitDir, 'index.lock');
  let times = 0;
  const onCommand = ({ args }: { args: string[] }) => {
    if (!args.includes('status') || times++ > 0) return;
    writeFileSync(lock, '');
    setTimeout(() => rmSync(lock), 300);
  };

  const reports = await (await open(mine, { onCommand })).sync({ strategy: 'rebase' });

  assert.deepEqual([times > 0, reports.at(-1)?.outcome, filesOf(mine)['a.txt']], [true, 'ok', `${FIRST_LINE}edit\n`]);
});

/** Makes the next calls of a function of `fs` fail for some paths, as a file that another program holds does. */
function failFor(
  t: TestContext,
  name: 'renameSync',
  code: string,
  matches: (path: string) => boolean,
  times = Infinity,
) {
  const real = fs[name];
  t.mock.method(fs, name, (from: string, to: string) => {
    if (matches(String(to)) && times-- > 0)
      throw Object.assign(new Error(`${code}: held`), { code, syscall: 'rename' });
    return real(from, to);
  });
}

test('another program holds one of two files that we both changed: neither is touched, and it is named', async (t) => {
  const { mine, sync } = await apart(t, { theirs: { 'a.txt': FIRST_LINE, 'b.txt': FIRST_LINE, 'new.txt': 'new\n' } });
  mine.write({ 'a.txt': `${TEXT}edit\n`, 'b.txt': `${TEXT}edit\n` });
  const before = [stateOf(mine), disk(mine)];
  failFor(t, 'renameSync', 'EBUSY', (path) => path === join(mine.path, 'b.txt'));

  const { row } = await sync();

  assert.deepEqual(
    [row?.cause, row?.reason?.includes('b.txt'), stateOf(mine), disk(mine)],
    ['file-in-use', true, ...before],
  );
});

test('scratch files that cannot be removed do not fail an update', async (t) => {
  const { mine, repository, sync } = await apart(t, { theirs: { 'a.txt': FIRST_LINE }, own: OWN });
  mine.write({ 'a.txt': `${TEXT}edit\n` });
  const before = stateOf(mine);
  const refused = t.mock.method(fs.promises, 'rm', () =>
    Promise.reject(Object.assign(new Error('EPERM'), { code: 'EPERM', syscall: 'unlink' })),
  );
  failFor(t, 'renameSync', 'EBUSY', (path) => path.includes(join('refledger', 'tmp')));

  const { last } = await sync();

  assert.deepEqual([refused.mock.callCount() > 0, last.outcome, log(mine)], [true, 'ok', ['Mine', 'Theirs', 'Base']]);
  await repository.undoFlow(last.id, { ask: AGREE });
  t.mock.restoreAll();
  await repository.history();
  assert.deepEqual([stateOf(mine), readdirSync(join(mine.gitDir, 'refledger', 'landings'))], [before, []]);
});

if (process.platform !== 'win32') {
  test('the disk fills in the middle of a checkout: all is as it was, with the cause', async (t) => {
    const theirs = { 'a.txt': FIRST_LINE, 'b.txt': 'large\n'.repeat(20_000) };
    const { box, mine } = await apart(t, { theirs });
    mine.git('fetch', '--quiet');
    const git = loggingGit(box, `if [ "$1" = read-tree ]; then trap '' XFSZ; ulimit -f 16; fi`);
    const before = [stateOf(mine), disk(mine)];

    const reports = await (await open(mine, { gitPath: git.path })).sync();

    assert.deepEqual([reports.at(-1)?.refs[0]?.cause, stateOf(mine), disk(mine)], ['disk-full', ...before]);
  });
}

for (const refFormat of refFormats) {
  test(`${refFormat}: a cherry-pick that is paused and resolved refuses a Sync`, async (t) => {
    const { mine, remote, theirs, sync } = await apart(t, { own: { 'a.txt': 'first\n' } }, { refFormat });
    const picked = mine.commit('Second', { 'a.txt': 'second\n' });
    const tip = mine.commit('Third', { 'a.txt': 'third\n' });
    assert.notEqual(mine.tryGit('cherry-pick', `${picked}~`).status, 0);
    mine.git('add', 'a.txt');

    const { last } = await sync();

    assert.deepEqual(
      [last.problem?.cause, mine.oid('main'), remote.oid('main')],
      ['operation-in-progress', tip, theirs],
    );
  });

  test(`${refFormat}: I switch to a branch just before it is moved, and its files move with it`, async (t) => {
    const { mine, theirs } = await apart(t, {}, { refFormat });
    mine.git('switch', '--quiet', '--create', 'other');
    let hasSwitched = false;
    const onCommand = ({ args }: { args: string[] }) => {
      if (args[0] !== 'worktree' || hasSwitched || mine.oid('origin/main') !== theirs) return;
      hasSwitched = true;
      mine.git('switch', '--quiet', 'main');
    };

    await (await open(mine, { onCommand })).sync({ branches: [MAIN] });

    assert.deepEqual([hasSwitched, mine.oid('main'), mine.git('status', '--short')], [true, theirs, '']);
  });
}

test('a preview names the ignored file that the Sync would ask about', async (t) => {
  const { mine, repository } = await apart(t, { base: { '.gitignore': '.env\n' }, theirs: { '.env': 'theirs\n' } });
  mine.write({ '.env': 'mine\n' });

  const update = (await repository.sync({ dryRun: true })).find(({ operation }) => operation === 'update');

  assert.deepEqual([update?.refs[0]?.cause, update?.refs[0]?.files], ['files-in-the-way', ['.env']]);
});

test('a sparse checkout gains no file outside it, also when the landing goes back', async (t) => {
  const base = { 'in/a': 'a\n', 'out/b': 'b\n', 'out/gone': 'gone\n' };
  const { mine, sync } = await apart(t, {
    base,
    theirs: { 'in/a': 'A\n', 'out/b': 'B\n', 'out/c': 'C\n', 'out/gone': null },
    own: OWN,
  });
  mine.git('sparse-checkout', 'init', '--cone', ...(gitAtLeast('2.35') ? ['--sparse-index'] : []));
  mine.git('sparse-checkout', 'set', 'in');
  mine.hook('pre-merge-commit', 'exit 1');
  const before = stateOf(mine);
  assert.deepEqual([(await sync('merge')).row?.cause, stateOf(mine)], ['hook-declined', before]);

  await sync();

  assert.deepEqual(
    [filesOf(mine)['in/a'], existsSync(join(mine.path, 'out')), mine.git('status', '--short')],
    ['A\n', false, ''],
  );
});

test('a pre-merge-commit hook formats, stages and refuses: no half merge stays', async (t) => {
  const { mine, sync } = await apart(t, { theirs: { 'a.txt': FIRST_LINE, 'new.txt': 'new\n' }, own: OWN });
  mine.write({ 'a.txt': `${TEXT}edit\n` });
  mine.hook('pre-merge-commit', 'echo formatted | tee -a a.txt >>new.txt; git add a.txt new.txt; exit 1');
  const before = stateOf(mine);

  const { row } = await sync('merge');

  assert.deepEqual(
    [row?.cause, stateOf(mine), readdirSync(row!.savedIn!).sort()],
    ['hook-declined', before, ['a.txt', 'new.txt']],
  );
});

test('my edit follows a file into the folder that takes its place', async (t) => {
  const { mine, teammate, sync } = await apart(t, {});
  teammate.commit('Make room', { 'a.txt': null });
  publish(teammate, 'Move', 'main', { 'a.txt/inner': TEXT.replace('two', 'TWO'), 'b.txt': TEXT });
  mine.write({ 'a.txt': `${TEXT}edit\n` });

  const { last } = await sync('rebase', AGREE);

  assert.deepEqual(
    [last.outcome, filesOf(mine)['a.txt/inner'], mine.git('stash', 'list')],
    ['ok', `${TEXT.replace('two', 'TWO')}edit\n`, ''],
  );
});
