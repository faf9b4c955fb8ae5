import assert from 'node:assert/strict';
import { test } from 'node:test';
import fc from 'fast-check';
import { cleanLine, hideCredentials } from '../../../src/engine/model/foreign-text';
import { findFileHints } from '../../../src/engine/diagnose/file-hints';
import { findBypassedRules, findLinks } from '../../../src/engine/diagnose/notices';
import { ServerWords } from '../../../src/engine/diagnose/server-words';
import { decode } from '../../../src/engine/git/text';

const SEEDED = { seed: 20240101, numRuns: 500 };
const bytes = fc.uint8Array().map((array) => decode(Buffer.from(array)));
const pieces = ['\x1b', '[', ']', '\x07', '\x9b', '\u202e', '\u2028', 'm', ';', '://', '@', ':', '/', ' ', 'ssh'];
const hostile = fc.array(fc.oneof(bytes, fc.constantFrom(...pieces))).map((parts) => parts.join(''));

test("the URL in git-lfs's advice to set a key is no link", () => {
  const advice = '$ git config lfs.https://example.com/a.git/info/lfs.locksverify true';
  assert.deepEqual(
    findLinks([advice, 'See https://example.com/help.']).map(({ url }) => url),
    ['https://example.com/help'],
  );
});

test('credentials go, and the rest of a URL stays', () => {
  for (const [text = '', hidden = text] of [
    ['https://token@host/a', 'https://host/a'],
    ["to 'https://you:p@ss@host:8443/a@b'", "to 'https://host:8443/a@b'"],
    ['https://you:ab/cd+e@host/a', 'https://host/a'],
    ['mirror_https://you:token@host/a', 'mirror_https://host/a'],
    ['git+ssh://git:token@host/a', 'git+ssh://git@host/a'],
    ['https://host/a?x=1&private_token=abc&y=2', 'https://host/a?x=1&private_token=***&y=2'],
    ['https://host/a?auth=abc&jwt=def&pwd=ghi', 'https://host/a?auth=***&jwt=***&pwd=***'],
    ['https://you:open sesame@host/a', 'https://host/a'],
    ['see https://host:8443, or write to help@example.com'],
    ['https://host:8443/@scope/a'],
    ['http://[::1]:80/a@b'],
    ['file:///C:/a@b'],
    ['git@host:a/b.git'],
  ])
    assert.equal(hideCredentials(text), hidden);
});

test('no bytes leave a control character in a cleaned line', () => {
  const property = fc.property(hostile, (line) => {
    assert.doesNotMatch(cleanLine(line).replaceAll('\t', ''), /[\p{Cc}\u202e\u2028]/u);
  });
  fc.assert(property, SEEDED);
});

test('a token stays hidden whatever is around its URL, and when a colour splits it', () => {
  const url = 'https://you:T0KEN@host/a';
  const property = fc.property(hostile, hostile, fc.nat(url.length), (before, after, at) => {
    const line = `${before}\x07x ${url.slice(0, at)}\x1b[31m${url.slice(at)} ${after}`;
    assert.doesNotMatch(cleanLine(line), /T0KEN/);
  });
  fc.assert(property, SEEDED);
});

test('noise around a marker changes no diagnosis, and a part of one never blames another ref', () => {
  const marker = "error: cannot lock ref 'refs/heads/a': Unable to create 'a.lock': File exists.";
  const noise = fc.array(hostile.map(cleanLine), { maxLength: 4 });
  const property = fc.property(noise, noise, fc.nat(marker.length), (before, after, cut) => {
    const words = new ServerWords([...before, marker.slice(0, cut), marker, ...after]);
    assert.equal(words.diagnose('refs/heads/a', 'failed to update ref').cause, 'ref-locked');
    assert.equal(words.diagnose('refs/heads/b', 'hook declined').cause, 'hook-declined');
  });
  fc.assert(property, SEEDED);
});

// A pattern that takes quadratic time needs many minutes for one of these lines, so the run would not end.
test('a megabyte of near misses in one line is read', () => {
  for (const [start = '', unit = ''] of [
    ['\x1b[', ';'],
    ['', '\x1b]'],
    ['', '://a:'],
    ['https://', ':'],
    ['https://', '?a'],
    ['', ' '],
    ['', "'refs/"],
    ['', "cannot lock ref 'a': Unable to create "],
    ['Gitea: ', 'branch a '],
    ['https://a', '/c/'],
    ['', 'File '],
    ['', 'path: '],
    ['', 'http://a/ '],
  ]) {
    const line = start + unit.repeat(2 ** 20 / unit.length);
    const { detail = '' } = new ServerWords([line]).diagnose('a', line.slice(0, 65_536));
    assert.ok(cleanLine(line).length <= line.length && detail.length <= 4096);
    assert.deepEqual([findFileHints([line]), findBypassedRules([line])], [[], []]);
    assert.ok(findLinks([line, line]).every(({ kind }) => kind === 'other'));
  }
});
