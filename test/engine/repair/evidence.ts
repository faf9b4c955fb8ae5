import assert from 'node:assert/strict';
import { lstatSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import type { Question, RepairRequest } from '../../../src/engine/model/flows';
import type { Report } from '../../../src/engine/model/report';
import { gatherEvidence } from '../../../src/engine/remedies/evidence';
import { remediesFor } from '../../../src/engine/remedies/table';
import type { TestRepository } from '../../support/engine';
import { quote, type Repo, type SandboxOptions } from '../../support/git';
import { rowOf, stage } from '../journal/ledger';

/** What the user sees on opening a row. */
export async function examine(repository: TestRepository, report: Report, ref: string) {
  const row = rowOf(report, ref);
  const evidence = await gatherEvidence(repository.engine, report, row);
  return { row, evidence, remedies: remediesFor(report, row, evidence) };
}

export function subjects({ commits }: { commits: { subject: string }[] }): string[] {
  return commits.map(({ subject }) => subject);
}

/** The subjects on a branch, newest first, without the commit that every sandbox starts with. */
export function log(repo: Repo, branch = 'main'): string[] {
  return repo.git('log', '--topo-order', '--format=%s', `refs/heads/${branch}`).split('\n').slice(0, -1);
}

export function refuseWith(remote: Repo, ...lines: string[]): void {
  remote.hook('pre-receive', `printf '%s\\n' ${lines.map(quote).join(' ')} >&2\nexit 1`);
}

type Answer = string | undefined | ((question: Question) => string | undefined | Promise<string | undefined>);

export interface Choices extends Omit<RepairRequest, 'remedy' | 'ask'> {
  /** By kind of question. Any other question gets no answer. */
  answers?: Partial<Record<Question['kind'], Answer>>;
}

/** Runs a remedy, and notes what it asked. */
export async function fix(
  repository: TestRepository,
  { id }: Report,
  remedy: string,
  { answers = {}, ...request }: Choices = {},
) {
  const questions: Question[] = [];
  const ask = async (question: Question) => {
    const answer = answers[question.kind];
    questions.push(question);
    return typeof answer === 'function' ? answer(question) : answer;
  };
  const steps = await repository.repair(id, { ...request, remedy, ask });
  return { steps, last: steps.at(-1)!, questions, asked: questions.map(({ kind }) => kind) };
}

/** Every path of the worktree with its content: tracked, untracked or ignored. */
export function filesOf(repo: Repo): Record<string, string> {
  const paths = readdirSync(repo.path, { recursive: true, encoding: 'utf8' }).filter(
    (path) => !/(^|[\\/])\.git([\\/]|$)/.test(path),
  );
  const files = paths.filter((path) => lstatSync(join(repo.path, path)).isFile()).sort();
  return Object.fromEntries(
    files.map((path) => [path.replaceAll('\\', '/'), readFileSync(join(repo.path, path), 'latin1')]),
  );
}

/** All that a repair which does nothing has to leave alone. */
export function stateOf(repo: Repo) {
  return {
    status: repo.git('status', '--porcelain=v2', '--branch').replace(/^# branch.ab .*$/m, ''),
    branches: repo.refs('refs/heads', 'refs/stash', 'refs/rewritten'),
    index: repo.git('ls-files', '--stage'),
    files: filesOf(repo),
    worktrees: repo.git('worktree', 'list').split('\n').length,
  };
}

/** A staged file that is edited again, a new staged one, an unstaged change and an untracked file. */
export function startWork(repo: Repo) {
  repo.write({ 'README.md': 'staged\n', 'added.bin': Buffer.of(0, 1, 255) });
  repo.git('add', 'README.md', 'added.bin');
  repo.write({ 'README.md': 'edited again\n', 'mine.txt': 'unstaged\n', 'untracked.txt': 'untracked\n' });
  return workOf(repo);
}

/** The uncommitted work, in a form that stays the same when the branch moves beneath it. */
export function workOf(repo: Repo): string[] {
  const commands = [
    ['branch', '--show-current'],
    ['status', '--short'],
    ['diff'],
    ['diff', '--cached'],
    ['stash', 'list'],
  ];
  return commands.map((args) => repo.git(...args));
}

/** A stage with uncommitted work in my clone, which every remedy has to leave as it is. */
export async function stageWithWork(t: TestContext, options?: SandboxOptions) {
  const scene = await stage(t, options);
  const { mine } = scene;
  mine.write({ 'staged.txt': 'staged\n' });
  // A later commit would take a staged file along, so it is staged right before each remedy runs.
  const fixKeepingWork = async (report: Report, remedy: string, choices?: Choices) => {
    mine.git('add', 'staged.txt');
    mine.write({ 'staged.txt': 'edited again\n' });
    const work = workOf(mine);
    const result = await fix(scene.repository, report, remedy, choices);
    assert.deepEqual(workOf(mine), work, `${remedy} changed the index or the files`);
    mine.git('rm', '--quiet', '--cached', '--force', 'staged.txt');
    mine.write({ 'staged.txt': 'staged\n' });
    return result;
  };
  return { ...scene, run: fixKeepingWork };
}

export const PROCEED = { force: 'proceed', delete: 'proceed' };
