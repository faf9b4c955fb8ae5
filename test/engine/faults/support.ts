import assert from 'node:assert/strict';
import { existsSync, readdirSync, rmdirSync } from 'node:fs';
import { join } from 'node:path';
import { isChange, type Report } from '../../../src/engine/model/report';
import { loggingGit, quote, sandbox, until, type Owner, type Repo, type SandboxOptions } from '../../support/git';
import { bundled } from '../../support/git/bundle';
import { mustRun } from '../../support/git/process';
import { changeEveryWay, EVERY_WAY, MAIN, open, TOPIC } from '../journal/ledger';

/** These faults are made of signals, process groups, file-size limits and file modes, which Windows does not have. */
export const IS_POSIX = process.platform !== 'win32';

export const PRUNE = { prune: true };
export const FORCE_AND_DELETE = { refspecs: ['+main', ':topic'] };

export interface FaultOptions extends SandboxOptions {
  /** Sh that runs before each git of the engine until `heal`, and sees its arguments. */
  beforeGit?: string;
}

/** A sandbox whose engine notes every git that it starts. */
export async function stage(owner: Owner, { beforeGit = ':', ...options }: FaultOptions = {}) {
  const box = sandbox(owner, options);
  const { mine, teammate, remote } = box;
  const faulty = box.folder('faulty');
  const git = loggingGit(box, `if [ -d ${quote(faulty)} ]; then\n${beforeGit}\nfi`);
  const warnings: string[] = [];
  const repository = await open(mine, { gitPath: git.path, onWarning: (message) => warnings.push(message) });
  const heal = () => rmdirSync(faulty);
  return { box, mine, teammate, remote, repository, warnings, git, heal };
}

export type Scene = Awaited<ReturnType<typeof stage>>;

/** The next pruning fetch has one ref of each kind to move. */
export async function stageFetch(owner: Owner, options?: FaultOptions) {
  const scene = await stage(owner, options);
  changeEveryWay(scene);
  return { ...scene, before: scene.mine.refs(), fetchHead: scene.mine.fetchHead() };
}

/** `FORCE_AND_DELETE` has main to rewrite and topic to delete. */
export async function stagePush(owner: Owner, options?: FaultOptions) {
  const scene = await stage(owner, options);
  scene.mine.commit('Draft');
  scene.mine.git('push', '--quiet', 'origin', 'main', 'main:topic');
  scene.mine.amend('Final');
  return { ...scene, before: scene.remote.refs() };
}

export const everyFetched = (verdict: string) =>
  Object.fromEntries(Object.keys(EVERY_WAY).map((ref) => [ref, verdict]));
export const everyPushed = (verdict: string) => ({ [MAIN]: verdict, [TOPIC]: verdict });

/** The command for one call of the engine in a process of its own. */
export function engineCommand({ mine, git }: Scene, method: string, argument: unknown): string[] {
  const engine = bundled(join(__dirname, 'engine-process.ts'));
  return [process.execPath, engine, mine.path, git.path, method, JSON.stringify(argument)];
}

/** Every ref that moved has a row that says so, and every row that says so has moved. */
export function assertTrue(report: Report | undefined, before: Record<string, string>, repo: Repo): void {
  const expected = { ...before };
  for (const { ref, oldOid, newOid } of report?.refs.filter(({ status }) => isChange(status)) ?? []) {
    assert.equal(oldOid, before[ref], `The old value of ${ref}`);
    if (newOid) expected[ref] = newOid;
    else delete expected[ref];
  }
  assert.deepEqual(repo.refs(), expected);
}

/** Waits for the end of every git that the engine started, and of all in their process groups. */
export async function processesEnd({ git }: Scene): Promise<void> {
  const ours = new Set(git.calls().map(({ pid }) => String(pid)));
  assert.ok(ours.size > 0);
  const isOurs = (line: string) => {
    const [pid = '', group = '', state = ''] = line.trim().split(/ +/);
    return !state.startsWith('Z') && (ours.has(pid) || ours.has(group));
  };
  const listing = () => mustRun('ps', ['-Aww', '-o', 'pid=', '-o', 'pgid=', '-o', 'stat=', '-o', 'comm=']);
  const left = () => listing().split('\n').filter(isOurs);
  await until(() => left().length === 0, 'processes to end', 20_000).catch(() => assert.deepEqual(left(), []));
}

export function stored({ mine }: Scene, folder: 'locks' | 'tmp'): string[] {
  const path = join(mine.path, '.git', 'refledger', folder);
  return existsSync(path) ? readdirSync(path) : [];
}

/** Both repositories are sound, and no process or lock is left. A dead process may leave its ticket to the next. */
export async function assertClean(scene: Scene, { deadTickets = 0 } = {}): Promise<void> {
  await processesEnd(scene);
  for (const repo of [scene.mine, scene.remote]) {
    assert.deepEqual(repo.leftovers(), [], `Locks in ${repo.path}`);
    repo.fsck();
  }
  assert.equal(stored(scene, 'locks').length, deadTickets);
}

export async function assertNextFetchWorks(scene: Scene): Promise<void> {
  const { mine, remote, repository } = scene;
  const before = mine.refs();
  const report = await repository.fetch(PRUNE);
  assert.deepEqual([report.outcome, report.problem], ['ok', undefined]);
  assertTrue(report, before, mine);
  assert.deepEqual(Object.values(mine.refs('refs/remotes')), Object.values(remote.refs('refs/heads')));
  assert.equal(mine.oid('FETCH_HEAD'), remote.oid('main'));
  assert.deepEqual(stored(scene, 'locks'), []);
  mine.fsck();
}

export async function assertNextPushWorks({ mine, remote, repository }: Scene): Promise<void> {
  const next = mine.commit('Next');
  const report = await repository.push({ refspecs: ['+main'] });
  assert.deepEqual([report.outcome, report.problem], ['ok', undefined]);
  assert.deepEqual([remote.oid('main'), mine.oid('origin/main')], [next, next]);
}
