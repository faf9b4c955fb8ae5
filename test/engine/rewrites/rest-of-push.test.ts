import assert from 'node:assert/strict';
import { test, type TestContext } from 'node:test';
import { MAIN, stage, TOPIC } from '../journal/ledger';
import { repair, repairAndPush, TOKEN } from './support';

const V1 = 'refs/tags/v1';

/** The server looks only at `main`, so it would take the secret under any other name. */
async function leak(t: TestContext) {
  const scene = await stage(t);
  const { mine, remote } = scene;
  remote.hook(
    'update',
    `[ $1 = ${MAIN} ] || exit 0
words=$(git grep -n ${TOKEN} $(git rev-list $3) | awk -F : '{ print "secret detected in " $2 ":" $3 " of " $1 }')
[ -z "$words" ] || { echo "$words"; exit 1; }`,
  );
  const commit = mine.commit('Leak', { '.env': `TOKEN=${TOKEN}\n`, 'a.txt': 'a' });
  mine.git('tag', '--annotate', '--message=Release', 'v1');
  const assertClean = () => assert.ok(!remote.git('log', '--all', '--patch').includes(TOKEN));
  return { ...scene, commit, assertClean };
}

test('a tag and a branch that were held back are rewritten too, and a bare commit is left out', async (t) => {
  const { mine, remote, repository, commit, assertClean } = await leak(t);
  mine.git('switch', '--quiet', '--create', 'topic', 'main^');
  mine.commit('The same secret', { '.env': `KEY=${TOKEN}\n`, 'b.txt': 'b' });
  mine.git('switch', '--quiet', 'main');
  const refused = await repository.push({
    refspecs: ['main', 'v1', 'topic', `${commit}:refs/heads/pin`],
    atomic: true,
  });

  const { question } = await repairAndPush(repository, refused, { remedy: 'removeFile' });

  assert.deepEqual([question.rewrite?.moved, question.rewrite?.leftOut], [[MAIN, TOPIC, V1], ['refs/heads/pin']]);
  assert.deepEqual([Object.keys(remote.refs()), remote.oid('v1^{commit}')], [[MAIN, TOPIC, V1], mine.oid('main')]);
  await repair(repository, refused, { remedy: 'retry' });
  assertClean();
});

test('a tag from before the fix stays where it is, and is not pushed with the squash', async (t) => {
  const { mine, remote, repository, commit, assertClean } = await leak(t);
  const refused = await repository.push({ refspecs: ['main'], followTags: true, atomic: true });
  mine.commit('Fix', { '.env': 'TOKEN=\n' });

  const { update } = await repairAndPush(repository, refused, { remedy: 'squashOutgoing' });

  assert.match(update.messages.join(), /Not pushed.*: v1/);
  assert.deepEqual([remote.refs(), mine.oid('v1^{commit}')], [{ [MAIN]: mine.oid('main') }, commit]);
  assertClean();
});

test('Push the Rest leaves out what holds the secret, and is not offered if that is all', async (t) => {
  const { mine, remote, repository, assertClean } = await leak(t);
  const onlyTag = await repository.push({ refspecs: ['main', 'v1'], atomic: true });
  assert.deepEqual(await repository.remedies(onlyTag.id, MAIN), ['removeFile', 'openFile', 'retry']);
  assert.equal((await repair(repository, onlyTag, { remedy: 'pushTheRest' })).last.outcome, 'failed');

  mine.setRefs([TOPIC], 'main^');
  const refused = await repository.push({ refspecs: ['main', 'v1', 'topic'], atomic: true });
  await repair(repository, refused, { remedy: 'pushTheRest' });

  assert.deepEqual(Object.keys(remote.refs()), [MAIN, TOPIC]);
  assertClean();
});

test("a rule of one branch moves a tag on it, and leaves another branch's own commits alone", async (t) => {
  const { mine, remote, repository } = await stage(t);
  remote.hook(
    'update',
    `[ $1 != ${MAIN} ] || git log -1 $3 | grep -q Signed-off-by || { echo 'Missing sign-off'; exit 1; }`,
  );
  const topic = mine.commit('Topic');
  mine.setRefs([TOPIC]);
  mine.git('reset', '--quiet', '--hard', 'HEAD^');
  mine.setRefs([V1], mine.commit('Mine'));

  await repairAndPush(repository, await repository.push({ refspecs: ['main', 'v1', 'topic'], atomic: true }), {
    remedy: 'signOff',
  });

  assert.deepEqual(remote.refs(), { [MAIN]: mine.oid('main'), [TOPIC]: topic, [V1]: mine.oid('main') });
});

test('after a repair by hand, Retry does not send the tag that was left on the secret', async (t) => {
  const { mine, remote, repository, assertClean } = await leak(t);
  const refused = await repository.push({ refspecs: ['main', 'v1'], atomic: true });
  mine.amend('No leak', { '.env': null });

  const { last } = await repair(repository, refused, { remedy: 'retry' });

  assert.match(last.problem!.message, /^v1 still holds the secret/);
  mine.git('tag', '--force', 'v1');
  await repair(repository, refused, { remedy: 'retry' });
  assert.deepEqual(remote.refs(), { [MAIN]: mine.oid('main'), [V1]: mine.oid('main') });
  assertClean();
});
