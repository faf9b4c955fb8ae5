import assert from 'node:assert/strict';
import { test } from 'node:test';
import { alarmMessage, lossSentence } from '../../src/wording/alarms';
import { describeRef } from '../../src/wording/refs';
import { tallyOf } from '../../src/wording/tally';
import { fetch, MAIN, push, row } from './support';

const TRACKING = { ref: 'refs/remotes/origin/main', source: MAIN };

test('an alarm says who forced which branch, and whose commits were lost', () => {
  const one = row({ status: 'forced', lost: 1, alarm: { authors: ['Mia'] } });
  assert.equal(
    alarmMessage(push([one], { startedBy: 'other-program' }), one),
    'Another program forced main on origin. 1 commit by Mia was lost.',
  );
  const many = row({ ...TRACKING, status: 'forced', lost: 4, alarm: { authors: ['Mia', 'Ben'] } });
  assert.equal(
    alarmMessage(fetch([many]), many, 'api'),
    'api: Someone forced main on origin. 4 commits by Mia, Ben were lost.',
  );
  const unseen = row({
    status: 'forced',
    oldOid: undefined,
    unfetchedOid: '1a2b3c4',
    alarm: { authors: [], mayHave: ['Mia'] },
  });
  assert.equal(
    alarmMessage(push([unseen], { startedBy: 'terminal' }), unseen),
    'A terminal forced main on origin. Commits that you never fetched were lost. Whoever pushed 1a2b3c4 still has what you never fetched. Ask Mia.',
  );
});

test('a force that lost nothing says so, as far as that is known, and is no problem', () => {
  const rebased = row({ ...TRACKING, status: 'forced', lost: 0, affects: [MAIN] });
  assert.deepEqual(
    [describeRef(fetch([rebased]), rebased), tallyOf(fetch([rebased])).openProblems],
    ['forced · nothing lost', 0],
  );
  assert.equal(
    lossSentence(row({ status: 'forced', oldOidUnsure: true }), 0, []),
    'Nothing that you had fetched was lost',
  );
});

test('what git leaves behind is told as what the remote did, and is no problem', () => {
  const deleted = row({ ...TRACKING, status: 'deferred', cause: 'deleted-there', newOid: undefined, lost: 2 });
  const moved = row({ ref: 'refs/tags/v1', status: 'deferred', cause: 'tag-moved' });
  assert.equal(describeRef(fetch([moved]), moved), 'tag moved · it differs from the tag on origin');
  assert.equal(lossSentence(deleted, 2, ['Mia']), '2 commits by Mia had not landed');
  assert.equal(tallyOf(fetch([deleted, moved])).openProblems, 0);
});
