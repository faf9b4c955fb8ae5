import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { formatRecord, parseRecord } from '../../../src/engine/journal/format';
import { createReport, type RefResult, type Report } from '../../../src/engine/model/report';

const RUNS = { seed: 5, numRuns: 300 };
const PUSH = { operation: 'push', side: 'remote', remote: 'origin', request: {} } as const;

const text = fc.string({ unit: fc.constantFrom(...'a"\\\n\r\0 []{}é\u2028😀', '\udc80'), maxLength: 12 });
const oid = fc.stringMatching(/^([0-9a-f]{40}|[0-9a-f]{64})$/);
const row: fc.Arbitrary<RefResult> = fc.record(
  {
    ref: text,
    status: fc.constantFrom('new', 'forced', 'deleted', 'up-to-date', 'rejected', 'atomic-push-failed', 'deferred'),
    oldOid: oid,
    newOid: oid,
    reason: text,
    blockedBy: fc.array(text, { maxLength: 2 }),
  },
  { requiredKeys: ['ref', 'status'], noNullPrototype: true },
);
const report = fc
  .tuple(fc.array(row, { maxLength: 5 }), fc.array(text, { maxLength: 3 }))
  .map(([refs, messages]) => createReport(PUSH, { refs, messages }));

const written = (original: Report) => Buffer.from([...formatRecord(original)].join(''));

test('a record reads back as it was written, wherever its text is split', () =>
  fc.assert(
    fc.asyncProperty(report, fc.nat(), async (original, at) => {
      const whole = written(original).toString();
      const cut = at % whole.length;
      assert.deepEqual(await parseRecord([whole.slice(0, cut), whole.slice(cut)]), original);
    }),
    RUNS,
  ));

test('a record that is cut short is never read', () =>
  fc.assert(
    fc.asyncProperty(report, fc.nat(), async (original, at) => {
      const bytes = written(original);
      assert.equal(await parseRecord([bytes.subarray(0, at % bytes.length).toString()]), undefined);
    }),
    RUNS,
  ));

test('a record with one bit flipped is never read', () =>
  fc.assert(
    fc.asyncProperty(report, fc.nat(), fc.nat(7), async (original, at, bit) => {
      const bytes = written(original);
      bytes.writeUInt8(bytes.readUInt8(at % bytes.length) ^ (1 << bit), at % bytes.length);
      assert.equal(await parseRecord([bytes.toString()]), undefined);
    }),
    RUNS,
  ));

test('the culprits of each URL are stored once, however many refs they held back', async () => {
  const refs = ['one', 'two'].flatMap((url) => {
    const blockedBy = [`refs/heads/culprit-${url}`];
    const held = { url, status: 'atomic-push-failed', blockedBy } as const;
    return Array.from({ length: 1500 }, (_, index) => ({ ...held, ref: `refs/heads/${index}` }));
  });
  const original = createReport(PUSH, { refs, messages: [] });

  assert.equal(
    written(original)
      .toString()
      .match(/culprit/g)?.length,
    2,
  );
  assert.deepEqual(await parseRecord(formatRecord(original)), original);
});

test('a name or id that would be a second command to git is not read', async () => {
  const fetch = { ...PUSH, operation: 'fetch', side: 'local' } as const;
  for (const odd of [{ ref: 'refs/heads/a\ndelete refs/heads/b' }, { ref: 'refs/heads/a', oldOid: '--all' }]) {
    const original = createReport(fetch, { refs: [{ ...odd, status: 'forced' }], messages: [] });
    assert.equal(await parseRecord(formatRecord(original)), undefined);
  }
});
