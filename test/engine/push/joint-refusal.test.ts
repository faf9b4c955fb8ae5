import assert from 'node:assert/strict';
import { test } from 'node:test';
import { sandbox } from '../../support/git';
import { MAIN, push, rowOf, say, TOPIC, verdicts } from './support';

const TAG = 'refs/tags/v1';

for (const [line, cause] of [
  ['error: Not allowed to push to protected branch main', 'protected-branch'],
  [`Pushes to ${MAIN} are not accepted on Fridays.`, 'hook-declined'],
] as const) {
  test(`a pre-receive hook that names one ref blames it for the others, atomic or not: ${line}`, async (t) => {
    const { mine, remote } = sandbox(t);
    const before = remote.refs();
    remote.hook('pre-receive', `${say(line)}; exit 1`);
    mine.commit('Mine');
    for (const [atomic, other] of [
      [true, 'atomic-push-failed'],
      [false, 'remote-rejected hook-declined'],
    ] as const) {
      const report = await push(mine, { refspecs: ['main:topic', 'main', `main:${TAG}`], atomic });
      assert.deepEqual(verdicts(report), { main: `remote-rejected ${cause}`, topic: other, [TAG]: other });
      const blockers = [MAIN, TOPIC, TAG].map((ref) => rowOf(report, ref).blockedBy);
      assert.deepEqual([blockers, rowOf(report, MAIN).detail], [[undefined, [MAIN], [MAIN]], line]);
    }
    assert.deepEqual(remote.refs(), before);
  });
}

test('a hook that names no pushed ref, or objects to all of them too, leaves each at fault', async (t) => {
  const { mine, remote } = sandbox(t);
  mine.commit('Mine');
  for (const lines of [['error: branch release is frozen'], [`error: ${MAIN} is frozen`, 'Quota exceeded']]) {
    remote.hook('pre-receive', `${say(...lines)}; exit 1`);
    const { refs } = await push(mine, { refspecs: ['main', 'main:topic'] });
    assert.deepEqual(
      refs.map(({ status, blockedBy }) => blockedBy ?? status),
      ['remote-rejected', 'remote-rejected'],
    );
  }
});
