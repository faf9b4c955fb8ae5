import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { after, before, test } from 'node:test';
import type { PushRequest } from '../../../src/engine';
import { isChange } from '../../../src/engine/model/report';
import { outlinePush, readOverview } from '../../../src/engine/standing/overview';
import { sandbox, type Sandbox } from '../../support/git';
import { Repo } from '../../support/git/repo';
import { MAIN, open, push, verdicts } from './support';

interface Case {
  /** `key=value`, added to my configuration. */
  config?: string[];
  on?: string;
  request?: PushRequest;
  /** What follows `git push`. Default: the request's remote and refspecs. */
  args?: string[];
}

const withRefspecs = (...refspecs: string[]): Case => ({ request: { remote: 'origin', refspecs } });
const withFlag = (flag: string, request: PushRequest, ...refspecs: string[]): Case => ({
  request: { remote: 'origin', refspecs, ...request },
  args: [flag, 'origin', ...refspecs],
});

const CASES: Case[] = [
  ...['simple', 'current', 'upstream', 'matching', 'nothing'].flatMap((mode) => [
    ...['main', 'renamed', 'fresh'].map((on) => ({ config: [`push.default=${mode}`], on })),
    { config: [`push.default=${mode}`, 'remote.pushDefault=fork'], on: 'renamed' },
  ]),
  { config: ['branch.main.pushRemote=fork'] },
  { config: ['branch.main.pushRemote=origin', 'remote.pushDefault=fork'] },
  { config: ['remote.origin.push=refs/heads/*:refs/heads/me/*', 'remote.origin.push=^refs/heads/me/fresh'] },
  { config: ['remote.origin.push=HEAD'], on: 'fresh' },
  { config: ['remote.origin.push=refs/heads/renamed', 'push.default=upstream'] },
  { config: ['remote.origin.mirror=true'] },
  { config: ['push.autoSetupRemote=true'], on: 'fresh' },
  { config: ['push.autoSetupRemote=true', 'remote.pushDefault=fork'], on: 'fresh' },
  { config: ['push.followTags=true'] },
  { config: ['push.default=upstream'], ...withRefspecs('renamed') },
  { config: ['remote.origin.push=+refs/*:refs/me/*'], ...withRefspecs('main', 'tag', 'v1') },
  withRefspecs('HEAD', 'fresh:other', ':old', 'HEAD~:refs/heads/earlier', '+diverged', 'tag', 'v1'),
  withRefspecs('@:heads/theirs', 'origin/main:refs/heads/copy', 'v1^{}:refs/heads/peeled', ':/Mine:refs/heads/found'),
  withRefspecs(':'),
  withRefspecs('+:', '^refs/heads/main'),
  withRefspecs('refs/heads/*:refs/heads/x/*', 'refs/heads/*:refs/heads/y/*', '^refs/heads/fresh'),
  withRefspecs('main', 'fresh', '^refs/heads/fresh'),
  withRefspecs('refs/heads/*'),
  { request: { remote: '../fork.git', refspecs: ['main'] } },
  { request: { remote: 'fork' } },
  withFlag('--all', { all: true }),
  withFlag('--tags', { tags: true }, 'main'),
  withFlag('--follow-tags', { followTags: true }, 'main'),
  withFlag('--delete', { delete: true }, 'old', 'theirs'),
  withFlag('--prune', { prune: true }, 'refs/heads/*:refs/heads/*'),
  withFlag('--mirror', { mirror: true }),
  withFlag('--set-upstream', { setUpstream: true }, 'fresh'),
];

let box: Sandbox;
const cleanUps: (() => Promise<void>)[] = [];
after(() => Promise.all(cleanUps.map((cleanUp) => cleanUp())));

before(() => {
  box = sandbox({ after: (cleanUp) => cleanUps.push(cleanUp) });
  const { mine, remote } = box;
  remote.setRefs(['refs/heads/old', 'refs/heads/theirs', 'refs/heads/diverged']);
  box.clone('fork.git', '--bare');
  mine.config('remote.origin.url', '../remote.git');
  mine.git('remote', 'add', 'fork', '../fork.git');
  mine.git('fetch', '--quiet');
  mine.setRefs(['refs/heads/diverged'], mine.git('commit-tree', '-m', 'Unrelated', 'HEAD^{tree}'));
  mine.commit('Mine');
  mine.setRefs(['refs/heads/renamed', 'refs/heads/fresh', 'refs/tags/light']);
  mine.git('branch', '--set-upstream-to=origin/theirs', 'renamed');
  mine.git('tag', '--message=One', 'v1');
});

/** A copy of my clone and both remotes. */
function twin({ config = [], on = 'main' }: Case): Record<string, Repo> {
  const folder = box.folder('twin');
  const [mine, origin, fork] = ['mine', 'remote.git', 'fork.git'].map((name) => {
    cpSync(join(box.root, name), join(folder, name), { recursive: true });
    return new Repo(box, join(folder, name));
  }) as [Repo, Repo, Repo];
  for (const setting of config) mine.git('config', '--add', ...setting.split('='));
  mine.git('symbolic-ref', 'HEAD', `refs/heads/${on}`);
  return { mine, origin, fork };
}

function stateOf(repos: Record<string, Repo>) {
  return [repos.mine!.git('config', '--local', '--list'), ...Object.values(repos).map((repo) => repo.refs())];
}

for (const story of CASES) {
  const { request = {}, args = [...(request.remote ? [request.remote] : []), ...(request.refspecs ?? [])] } = story;
  test(`as git push ${args.join(' ')} on ${story.on ?? 'main'} with ${story.config ?? 'no settings'}`, async () => {
    const [plain, ours] = [twin(story), twin(story)];
    const { status, stdout } = plain.mine!.tryGit('push', '--porcelain', ...args);
    const printed = [...stdout.matchAll(/^.\t[^\t]*:([^\t]+)\t/gm)].map((match) => match[1]).sort();

    const repository = await open(ours.mine!);
    const outline = await outlinePush(repository.worktree, request);
    const report = await repository.push(request);

    assert.deepEqual(stateOf(ours), stateOf(plain));
    assert.equal(report.outcome === 'ok', status === 0, JSON.stringify(report));
    assert.deepEqual(report.refs.map((row) => row.ref).sort(), printed);
    const there = ours[report.remote.includes('fork') ? 'fork' : 'origin']!;
    for (const row of report.refs.filter(({ status }) => isChange(status) && !request.mirror))
      if (!row.ref.endsWith('/HEAD')) assert.equal(there.refs(row.ref)[row.ref], row.newOid);

    assert.deepEqual([outline.remote, outline.problem], [report.remote, report.problem]);
    const foretold = outline.updates.filter(({ ref, ifPresent }) => !ifPresent || printed.includes(ref));
    const isForeseeable = ({ ref, status }: { ref: string; status: string }) =>
      !(outline.followsTags && ref.startsWith('refs/tags/')) &&
      !(status === 'deleted' && outline.unguarded && !foretold.some((update) => update.ref === ref));
    const described = (rows: { ref: string; newOid?: string }[]) =>
      rows.map((row) => `${row.ref} ${row.newOid}`).sort();
    assert.deepEqual(described(foretold), described(report.refs.filter(isForeseeable)));
  });
}

test('the overview gives each branch the remote that a push would use, and hides tokens', async () => {
  const { mine } = twin({ config: ['branch.fresh.pushRemote=fork'] });
  mine!.config('remote.fork.url', 'https://you:token@example.invalid/fork.git');
  const { worktree } = await open(mine!);
  const overview = await readOverview(worktree);
  assert.equal(overview.remotes.find(({ name }) => name === 'fork')?.url, 'https://example.invalid/fork.git');
  assert.doesNotMatch(JSON.stringify(overview), /you:token/);
  assert.deepEqual(overview.branches.find(({ ref }) => ref === MAIN)?.distance, { ahead: 1, behind: 0 });
  for (const { ref, pushRemote } of overview.branches) {
    assert.equal(pushRemote, ref.endsWith('fresh') ? 'fork' : 'origin');
    assert.equal((await outlinePush(worktree, {}, ref.slice('refs/heads/'.length))).remote, pushRemote);
  }
});

test('HEAD on an alias of a branch stands for that branch', async (t) => {
  const { mine, remote } = sandbox(t);
  mine.git('symbolic-ref', 'refs/heads/master', 'refs/heads/main');
  mine.git('symbolic-ref', 'HEAD', 'refs/heads/master');
  const ours = mine.commit('Mine');
  assert.deepEqual(verdicts(await push(mine)), { main: 'fast-forward' });
  assert.deepEqual(remote.refs(), { 'refs/heads/main': ours });
});

test('a push with no upstream to go to names its branch', async (t) => {
  const { mine } = sandbox(t);
  mine.git('switch', '--quiet', '--create', 'a/b');
  const { problem } = await push(mine);
  assert.deepEqual([problem?.cause, problem?.branch], ['no-upstream', 'refs/heads/a/b']);
});
