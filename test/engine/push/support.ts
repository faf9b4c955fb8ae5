import assert from 'node:assert/strict';
import type { PushRequest, RefResult, Report } from '../../../src/engine';
import type { RepositoryOptions } from '../../../src/engine/open';
import { openForTest, type TestRepository } from '../../support/engine';
import { httpServer, quote, type HttpServer, type Repo, type Sandbox } from '../../support/git';

export const MAIN = 'refs/heads/main';
export const TOPIC = 'refs/heads/topic';
export const TRANSPORTS = ['file', 'http'] as const;

export function open(repo: Repo, options: RepositoryOptions = {}): Promise<TestRepository> {
  return openForTest(repo.path, { ...options, env: { ...repo.workspace.env, ...options.env } });
}

export async function push(repo: Repo, request?: PushRequest): Promise<Report> {
  return (await open(repo)).push(request);
}

/** Points my origin at a loopback server. */
export async function overHttp(box: Sandbox): Promise<HttpServer> {
  const server = await httpServer(box);
  box.mine.config('remote.origin.url', server.url());
  return server;
}

export async function useTransport(box: Sandbox, transport: (typeof TRANSPORTS)[number]): Promise<void> {
  if (transport === 'http') await overHttp(box);
}

/** Each ref, without `refs/heads/`, to its status and cause. */
export function verdicts({ refs }: Report): Record<string, string> {
  const entries = refs.map((row) => [row.ref.replace('refs/heads/', ''), verdictOf(row)]);
  const byRef = Object.fromEntries(entries);
  assert.equal(Object.keys(byRef).length, refs.length, `a ref has several rows: ${JSON.stringify(refs)}`);
  return byRef;
}

export function verdictOf({ status, cause }: RefResult): string {
  return cause ? `${status} ${cause}` : status;
}

export function rowOf(report: Report, ref: string): RefResult {
  const row = report.refs.find((candidate) => candidate.ref === ref);
  assert.ok(row, `no row for ${ref} in ${JSON.stringify(report)}`);
  return row;
}

/** Sh that prints these lines as they are. */
export function say(...lines: string[]): string {
  return `printf '%s\\n' ${lines.map(quote).join(' ')}`;
}

export function teammatePushes({ teammate }: Sandbox, ...branches: string[]): string {
  const oid = teammate.commit('Theirs');
  teammate.git('push', '--quiet', 'origin', ...branches.map((branch) => `HEAD:refs/heads/${branch}`));
  return oid;
}
