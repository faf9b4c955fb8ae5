import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { MAX_REFS } from '../../../src/engine/model/limits';
import { numbered, sandbox, type Sandbox } from '../../support/git';
import { quotePath, writeScript } from '../../support/git/script';
import { fetchIn, stateOf } from './clicked';

const TOO_MANY = { cause: 'too-many-refs', message: 'There are more than 1,000,000 refs. Narrow the refspecs.' };

function packet(line: string): string {
  return `${(line.length + 5).toString(16).padStart(4, '0')}${line}\n`;
}

/** Makes origin advertise one ref too many. Unless it ends the list, only we can end the fetch. */
function advertiseTooMany(box: Sandbox, { endsList }: { endsList: boolean }): void {
  const oid = box.remote.oid('main');
  const folder = box.folder('server');
  const packets = numbered('refs/heads/', MAX_REFS + 1).map((ref) => packet(`${oid} ${ref}`));
  writeFileSync(join(folder, 'refs'), packets.join('') + (endsList ? '0000' : ''));
  const script = writeScript(
    join(folder, 'upload-pack'),
    `cat ${quotePath(join(folder, 'refs'))}\ncat 3>&1 >/dev/null`,
  );
  box.mine.config('remote.origin.uploadpack', quotePath(script));
}

test('a fetch is refused as soon as the remote has named too many refs', { timeout: 300_000 }, async (t) => {
  const box = sandbox(t);
  advertiseTooMany(box, { endsList: false });
  const before = stateOf(box.mine);

  const { outcome, problem, refs } = await fetchIn(box.mine, { signal: t.signal });

  assert.deepEqual({ outcome, problem, refs }, { outcome: 'failed', problem: TOO_MANY, refs: [] });
  assert.deepEqual(stateOf(box.mine), before);
  box.mine.git('config', '--unset', 'remote.origin.uploadpack');
  assert.equal((await fetchIn(box.mine)).outcome, 'ok');
});

test('a background poll of too many refs is refused', async (t) => {
  const box = sandbox(t);
  advertiseTooMany(box, { endsList: true });
  const before = stateOf(box.mine);

  const { outcome, problem, refs } = await fetchIn(box.mine, { background: true });

  assert.deepEqual({ outcome, problem, refs }, { outcome: 'failed', problem: TOO_MANY, refs: [] });
  assert.deepEqual(stateOf(box.mine), before);
});
