import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { LineSplitter } from '../../../src/engine/git/lines';
import { PorcelainReader, type PushLine } from '../../../src/engine/operations/push/porcelain';

const URL = 'https://example.invalid/project.git';
const SEEDED = { seed: 20240101, numRuns: 300 };

function read(bytes: Buffer, chunkSize = Infinity) {
  const other: string[] = [];
  const reader = new PorcelainReader([URL], (line) => other.push(line));
  const splitter = new LineSplitter((line) => reader.read(line));
  for (let start = 0; start < bytes.length; start += chunkSize)
    splitter.write(bytes.subarray(start, start + chunkSize));
  splitter.end();
  return { lines: reader.blocks.get(0) ?? [], other };
}

const textOf = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), minLength: 1 });
const name = textOf('a', 'é', '日', '(', ')', '-', '$', '/').map((text) => `refs/heads/${text}`);
const reason = textOf('a', ' ', '(b)', ':', 'é', 'c\nd').map((text) => `x${text}`);
const pushLine: fc.Arbitrary<PushLine> = fc
  .tuple(
    fc.constantFrom(['*', '[new branch]'], [' ', 'a..b'], ['+', 'a...b'], ['!', '[remote rejected]']),
    fc.oneof(name, fc.constantFrom('', 'HEAD~2', ':/fix (it)')),
    name,
    fc.option(reason, { nil: undefined }),
  )
  .map(([[flag, summary], source, ref, reason]) => ({ flag, source, ref, summary, reason }));

function print(lines: PushLine[]): Buffer {
  const printed = lines.map(
    ({ flag, source, ref, summary, reason }) => `${flag}\t${source}:${ref}\t${summary}${reason ? ` (${reason})` : ''}`,
  );
  return Buffer.from([`To ${URL}`, ...printed, 'Done', ''].join('\n'));
}

test('what git prints is read back in any chunks, after any bytes from a hook', () => {
  const chunkSize = fc.integer({ min: 1, max: 40 });
  const property = fc.property(fc.array(pushLine), fc.uint8Array(), chunkSize, (lines, noise, size) => {
    assert.deepEqual(read(Buffer.concat([noise, print(lines)]), size).lines, lines);
  });
  fc.assert(property, SEEDED);
});

test('output that is cut short never yields a ref or a flag that was not printed', () => {
  const property = fc.property(fc.array(pushLine), fc.nat(), (lines, cut) => {
    const bytes = print(lines);
    const found = read(bytes.subarray(0, cut % bytes.length)).lines;
    const named = (some: PushLine[]) => some.map(({ flag, ref }) => flag + ref);
    assert.deepEqual(named(found), named(lines.slice(0, found.length)));
  });
  fc.assert(property, SEEDED);
});

test('a reason ends where its bracket closes, so what follows is not swallowed', () => {
  const { lines, other } = read(Buffer.from(`To ${URL}\n!\ta:refs/heads/a\t[remote rejected] (one (1)\ntwo)\nlater\n`));
  assert.deepEqual([lines[0]?.reason, other], ['one (1)\ntwo', ['later']]);
});

test('a megabyte of near misses is read, and none becomes a ref', () => {
  for (const unit of [':refs/', ':', '[', ' (', "branch '"]) {
    const { lines, other } = read(Buffer.from(`To ${URL}\n!\t${unit.repeat(1_000_000 / unit.length)}\n`));
    assert.deepEqual([lines, other.length], [[], 1]);
  }
});
