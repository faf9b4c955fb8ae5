import assert from 'node:assert/strict';
import * as vscode from 'vscode';
import { test, type HostTestContext } from '../../support/editor/host-tests';
import { until, type Sandbox } from '../../support/git';
import { openSandbox, statuses } from './support';

const MAIN = 'refs/heads/main';
/** Shorter than the test's own limit, so that a failure says what it waited for. */
const DEADLINE_MS = 30_000;

function diverge({ mine, teammate }: Sandbox) {
  teammate.commit('Theirs');
  teammate.git('push');
  mine.commit('Mine');
}

/** A terminal in my clone. Its function resolves when a command line has ended. */
async function openTerminal(t: HostTestContext, { mine }: Sandbox) {
  const shellPath = process.platform === 'win32' ? undefined : 'bash';
  const terminal = vscode.window.createTerminal({ cwd: mine.path, shellPath });
  let ended = 0;
  const subscription = vscode.window.onDidEndTerminalShellExecution(({ execution }) => {
    if (execution.commandLine.value.includes('git ')) ended++;
  });
  t.after(() => vscode.Disposable.from(subscription, terminal).dispose());
  terminal.show();
  await until(() => terminal.shellIntegration !== undefined, 'shell integration', DEADLINE_MS);
  return async (line: string) => {
    const before = ended;
    // VS Code 1.96 drops the output that reaches it together with the end of the command.
    terminal.sendText(`${line}; sleep 0.5`);
    await until(() => ended > before, `the end of ${line}`, DEADLINE_MS);
  };
}

test("a refusal of the Git extension's push becomes a report, unless the setting leaves it to its dialog", async (t) => {
  const { box, uri, repository, configure } = await openSandbox(t);
  diverge(box);
  const builtIn = vscode.extensions.getExtension('vscode.git')!.exports.getAPI(1).getRepository(uri);
  await builtIn.status();

  await configure('refledger.outside.sourceControl', false);
  await assert.rejects(builtIn.push('origin', 'main:main'), { gitErrorCode: 'PushRejected' });
  assert.deepEqual(await repository.history(), []);

  await configure('refledger.outside.sourceControl', true);
  // VS Code would announce a publish that it takes for done.
  await assert.rejects(builtIn.push('origin', 'main:main', true), { gitErrorCode: 'PushRejected' });
  const history = await repository.history();
  assert.deepEqual(
    history.map(({ startedBy, request, refs }) => [startedBy, request.setUpstream, refs[0]?.source, refs[0]?.cause]),
    [['source-control', true, MAIN, 'fetch-first']],
  );

  await builtIn.push('origin', 'main:main');
  // This setting is for the whole window.
  const announceSuccess = async (value?: boolean) =>
    vscode.workspace.getConfiguration('git').update('showPushSuccessNotification', value, true);
  t.after(() => announceSuccess(undefined));
  await announceSuccess(true);
  await assert.rejects(builtIn.push('origin', 'main:main'), { gitErrorCode: 'PushRejected' });
  assert.equal((await repository.history()).length, 3);
});

test('each push and pull in a terminal is one report, and each source has its setting', async (t) => {
  const { box, repository, reports, configure } = await openSandbox(t);
  diverge(box);
  const type = await openTerminal(t, box);
  const told = () => reports.filter(({ startedBy }) => startedBy === 'terminal');
  const story = async () => (await repository.history()).map((report) => [report.startedBy, statuses(report)]);

  await type('git push');
  await until(() => told().length === 1, 'the refusal', DEADLINE_MS);
  await type('git pull --rebase && git push');
  await until(() => told().length === 3, 'the pull and the push', DEADLINE_MS);
  assert.deepEqual(await story(), [
    ['terminal', { [MAIN]: 'fast-forward' }],
    ['terminal', { 'refs/remotes/origin/main': 'fast-forward' }],
    ['terminal', { [MAIN]: 'rejected' }],
  ]);

  await repository.clearHistory();
  await configure('refledger.outside.terminal', false);
  await type('git push origin main:logged');
  assert.deepEqual(await story(), [['other-program', { 'refs/heads/logged': 'new' }]]);
  await configure('refledger.outside.reflog', false);
  await type('git push origin main:unseen');
  assert.equal((await story()).length, 1);
  assert.equal(box.remote.oid('unseen'), box.mine.oid('main'));
  assert.equal(told().length, 3);
});
