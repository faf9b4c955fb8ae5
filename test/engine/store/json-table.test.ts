import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { test, type TestContext } from 'node:test';
import { storePath } from '../../../src/engine/store/folder';
import { JsonTable } from '../../../src/engine/store/json-table';
import { sandbox } from '../../support/git';

const isEntry = (value: unknown): value is string => typeof value === 'string';
const TABLE = new JsonTable({ name: 'table', version: 1, field: 'things', isEntry });
const ENTRIES = new Map([
  ['plain', 'one'],
  ['a "quote", a line,\n    "and }', 'ends in a comma,'],
  ['größe', '\u2028'],
]);

async function written(t: TestContext, entries = ENTRIES) {
  const folder = sandbox(t).folder();
  await TABLE.update(folder, (stored) => entries.forEach((entry, key) => stored.set(key, entry)));
  const path = storePath(folder, 'table.json');
  const readBothWays = async () => [TABLE.read(folder), await TABLE.readInSlices(folder)];
  return { path, text: readFileSync(path, 'utf8'), readBothWays };
}

test('a table is plain JSON, and reads the same whole and in slices', async (t) => {
  for (const entries of [ENTRIES, new Map<string, string>()]) {
    const { text, readBothWays } = await written(t, entries);
    assert.deepEqual(JSON.parse(text), { version: 1, things: Object.fromEntries(entries) });
    assert.deepEqual(await readBothWays(), [entries, entries]);
  }
});

test('a table in another layout is read whole, and one that is cut short or damaged is empty', async (t) => {
  const { path, text, readBothWays } = await written(t);
  for (const [content, entries] of [
    [JSON.stringify(JSON.parse(text)), ENTRIES],
    [text.replace('"plain": ', '"plain":\n'), ENTRIES],
    [text.slice(0, text.lastIndexOf('\n  }')), new Map()],
    [text.replace('"one"', 'one'), new Map()],
  ] as const) {
    writeFileSync(path, content);
    assert.deepEqual(await readBothWays(), [entries, entries], content);
  }
});
