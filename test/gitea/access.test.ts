import assert from 'node:assert/strict';
import { test } from 'node:test';
import type { Cause, Report } from '../../src/engine';
import { MAIN, open, push, TOPIC, verdicts } from '../engine/push/support';
import { checked, newKey, TRANSPORTS, useGitea, type Project } from './support';

const gitea = useGitea();
const PUBLISH = { refspecs: ['main:topic'] };

function assertTurnedAway({ problem, refs }: Report, cause: Cause, message: RegExp): void {
  assert.deepEqual([problem?.cause, refs], [cause, []], problem?.message);
  assert.match(problem!.message, message);
}

async function pushFails({ mine, hosted }: Project, cause: Cause, message: RegExp): Promise<void> {
  for (const dryRun of [true, false])
    assertTurnedAway(await checked(hosted, () => push(mine, { ...PUBLISH, dryRun })), cause, message);
}

async function fetch({ mine }: Project): Promise<Report> {
  return (await open(mine)).fetch();
}

for (const transport of TRANSPORTS) {
  const isHttp = transport === 'http';

  test(`a stranger, who is then let in to read, and then disabled, over ${transport}`, async (t) => {
    const project = await gitea.project(t, { transport });
    const { mine, hosted } = project;
    const user = await gitea.newUser();
    gitea.signIn(mine, user);
    // Over HTTP, Gitea does not let on that a private repository exists.
    if (isHttp) await pushFails(project, 'no-such-repository', /not found/);
    else await pushFails(project, 'permission', /is not authorized to write/);

    await hosted.share(user, 'read');
    assert.equal((await fetch(project)).outcome, 'ok');
    const report = await checked(hosted, () => push(mine, { refspecs: ['main:a', 'main:b'] }));
    assert.deepEqual(verdicts(report), { a: 'remote-rejected permission', b: 'remote-rejected permission' });
    assert.ok(report.refs.every((row) => !row.blockedBy));

    await gitea.admin.api('PATCH', `/admin/users/${user.name}`, { login_name: user.name, prohibit_login: true });
    // Over HTTP it answers with a web page, which git does not show.
    const [cause, message] = isHttp ? (['unknown', /not valid/] as const) : (['permission', /is disabled/] as const);
    assertTurnedAway(await fetch(project), cause, message);
    await pushFails(project, cause, message);
  });

  test(`an archived repository and a mirror can only be fetched, over ${transport}`, async (t) => {
    const archived = await gitea.project(t, { transport });
    await archived.hosted.api('PATCH', '', { archived: true });
    await pushFails(archived, 'permission', /is archived/);
    const mirror = await gitea.project(t, { transport, mirror: true });
    await pushFails(mirror, 'permission', /is read-only/);
    assert.deepEqual([(await fetch(archived)).outcome, (await fetch(mirror)).outcome], ['ok', 'ok']);
  });

  test(`a renamed repository is followed, and a deleted one is missing, over ${transport}`, async (t) => {
    const project = await gitea.project(t, { transport });
    const renamed = gitea.hosted(project.box, `renamed-${transport}`);
    await project.hosted.api('PATCH', '', { name: renamed.name });
    assert.deepEqual(verdicts(await checked(renamed, () => push(project.mine, PUBLISH))), { topic: 'new' });
    assert.equal((await fetch(project)).outcome, 'ok');

    await renamed.api('DELETE');
    assertTurnedAway(await fetch(project), 'no-such-repository', /not found|Cannot find repository/);
  });

  test(`a push creates a repository of my own, and none of another's, over ${transport}`, async (t) => {
    const { box, mine } = await gitea.project(t, { transport });
    const [own, foreign] = [gitea.you, gitea.admin].map((owner) => gitea.hosted(box, `new-${transport}`, owner));
    const created = await push(mine, { remote: own!.url(transport), refspecs: ['main'] });
    assert.deepEqual([verdicts(created), own!.disk.refs()], [{ main: 'new' }, { [MAIN]: mine.oid('main') }]);

    const refused = await push(mine, { remote: foreign!.url(transport), refspecs: ['main'] });
    assertTurnedAway(refused, 'no-such-repository', /404|Cannot find repository/);
    assert.notEqual(foreign!.disk.tryGit('rev-parse').status, 0);
  });
}

test('a token that may only read, and one that Gitea does not know', async (t) => {
  const project = await gitea.project(t);
  const { name } = gitea.you;
  gitea.signIn(project.mine, { name, token: await gitea.you.newToken('read:repository') });
  assert.equal((await fetch(project)).outcome, 'ok');
  await pushFails(project, 'permission', /403/);

  gitea.signIn(project.mine, { name, token: 'revoked' });
  assertTurnedAway(await fetch(project), 'authentication', /Failed to authenticate/);
  await pushFails(project, 'authentication', /Failed to authenticate/);
});

test('a key that Gitea does not know, a deploy key that may only read, and one that may write', async (t) => {
  const project = await gitea.project(t, { transport: 'ssh' });
  const { mine, hosted } = project;
  const [reading, writing] = [newKey(gitea.server), newKey(gitea.server)];
  gitea.signIn(mine, { key: reading.file });
  await pushFails(project, 'authentication', /Permission denied \(publickey\)/);

  await hosted.api('POST', '/keys', { title: 'reading', key: reading.publicKey, read_only: true });
  assert.equal((await fetch(project)).outcome, 'ok');
  await pushFails(project, 'permission', /^Deploy Key: .* is not authorized to write/);

  await hosted.api('POST', '/keys', { title: 'writing', key: writing.publicKey, read_only: false });
  gitea.signIn(mine, { key: writing.file });
  await checked(hosted, () => push(mine, PUBLISH));
  assert.equal(hosted.disk.oid(TOPIC), mine.oid('main'));
});
