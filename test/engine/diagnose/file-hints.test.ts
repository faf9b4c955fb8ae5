import assert from 'node:assert/strict';
import { test } from 'node:test';
import { findFileHints, findNamedFiles, statedSizeLimit } from '../../../src/engine/diagnose/file-hints';

const PATHS = ['.env', 'a.bin', 'my a.bin', 'vidéo.mp4', 'README.md', 'secret', 'dump', 'a "b".c', 'Makefile', 'main'];
const SENT = PATHS.map((path, index) => ({ path, blob: `c${index}`.repeat(20), size: 6000 + index }));
const ID = 'a'.repeat(40);
const GITLAB = ['PUSH BLOCKED: Secrets detected in code changes', `found the following secrets in commit: ${ID}`];

test('a sent file is at fault where a line blames or lists it, and not where it is only mentioned', () => {
  for (const [expected, ...lines] of [
    ['secret .env 1', ...GITLAB, '-- .env:1 | GitLab Personal Access Token'],
    ['secret .env 2', ...GITLAB, '-- .env:2 GitLab Personal Access Token'],
    [`secret ${ID} 3`, GITLAB[0], `Secret leaked in blob: ${ID}`, '  -- line:3 | Token'],
    ['secret .env', 'error: GH009: Secrets detected in .env.'],
    ['secret .env 4', 'secret found in ./.env, line 4; see README.md'],
    ['secret .env', 'README.md', 'File:   .env', 'leaks found: 1'],
    ['secret secret', 'A password was found in secret'],
    ['', 'secret detected in old/.env and .env.local', 'The rules are in README.md', 'a.bin: ok'],
    ['large my a.bin', 'GitLab: File "my a.bin" is larger than the allowed size of 1 MiB.'],
    ['large vidéo.mp4', 'file "vid\\303\\251o.mp4" is too large'],
    ['large dump', 'file dump is too large'],
    ['large a.bin,large dump', 'These files are too large:', ' - a.bin (6 MB)', ' - dump', 'warning: README.md too'],
    ['large elsewhere.zip', 'file elsewhere.zip is too large'],
    ['large a.bin,secret .env', 'a.bin is too large', 'Secrets found:', '  .env', 'Change-Id required', 'README.md'],
  ]) {
    const found = findFileHints(lines as string[], SENT).map(({ isSecret, path, blob, line }) =>
      [isSecret ? 'secret' : 'large', path ?? blob, line].join(' ').trim(),
    );
    assert.equal(found.join(), expected, lines.join('\n'));
  }
});

test('in words that no table knows, a path or blob counts where it stands whole, and a mere word does not', () => {
  for (const [expected, line] of [
    ['a.bin', 'Die Datei „a.bin“ ist hier unerwünscht'],
    ['a.bin', '文件a.bin不能提交'],
    ['my a.bin', 'Le fichier «my a.bin» est interdit.'],
    ['vidéo.mp4', 'nope: vide\u0301o.mp4'],
    ['a "b".c', 'nope: "a \\"b\\".c"'],
    ['.env,Makefile', 'nope: [.env, Makefile]'],
    ['dump', 'dump: 6006 > 4000'],
    ['dump', ' - dump (ref: refs/heads/main)'],
    ['secret', "nope: 'secret'"],
    [SENT[1]!.blob, 'objet c1c1c1c1c1 refusé'],
    ['', 'objet c1c1c1c1ff refusé'],
    ['', 'It is no secret that we do not dump on Fridays'],
    ['', 'Reason: secret'],
    ['', "branch 'main' is frozen"],
    ['', 'data.bin, a.bin.gz, old/a.bin, a.bin/x and éa.bin'],
    ['', 'Frozen. See README.md'],
    ['', 'Gesperrt, siehe README.md'],
    ['', 'https://host.invalid/README.md'],
    ['', 'Checking a.bin'],
    ['', 'a.bin: ok'],
    ['', 'warning: a.bin is odd'],
  ]) {
    const found = findNamedFiles([line!], SENT).map(({ path, blob }) => path ?? blob);
    assert.equal(found.join(), expected, line);
  }
});

test('a limit is read only where it is one for a file', () => {
  for (const [line, bytes] of [
    ['GitLab: File "a.bin" is larger than the allowed size of 2 MiB.', 2 * 2 ** 20],
    ['GitLab: You are attempting to check in one or more blobs which exceed the 100.0MiB limit:', 100 * 2 ** 20],
    ['error: file a.bin is too large (6000 bytes, limit is 4000 bytes)', 4000],
    ['Object too large (1,234 bytes), rejecting the pack. Max object size limit is 1,000 bytes.', 1000],
    ['The maximum file size is 500 KB.', 500 * 1024],
    ['warning: File a.bin is 60.00 MB; this is larger than the recommended maximum file size of 50.00 MB'],
    ['fatal: pack exceeds maximum allowed size (2.00 GiB)'],
    ['Repository is over the size limit (4 GB)'],
    ['a.bin exceeds the size limit by 2 MB'],
    ['this exceeds the file size limit of 0.01 MB'],
  ] as const)
    assert.equal(statedSizeLimit([line]), bytes, line);
});

test('advice, a warning or a base name leads to a file, unless another is blamed or it is documentation', () => {
  const paths = [
    'conf/a.yml',
    'conf/prod.pem',
    'warning.log',
    'x/id.key',
    'y/id.key',
    'bin/test',
    'docs/push.txt',
    'fix.sh',
  ];
  const sent = paths.map((path) => ({ path, blob: ID, size: 1 }));
  for (const [expected, ...lines] of [
    ['conf/a.yml', 'Push rejected, credentials found. Please check conf/a.yml'],
    ['conf/a.yml', 'Push refused, please see conf/a.yml and remove the credentials'],
    ['conf/a.yml', 'WARNING: conf/a.yml must not be committed'],
    ['warning.log', 'warning.log must not be committed'],
    ['conf/prod.pem', 'forbidden: prod.pem'],
    ['conf/prod.pem', 'forbidden: prod.pem', 'See conf/a.yml'],
    ['', 'forbidden: id.key'],
    ['', 'a test has failed'],
    ['', 'Refused, see docs/push.txt'],
    ['', 'Refused. Please run fix.sh'],
  ]) {
    const found = findNamedFiles(lines, sent).map(({ path }) => path);
    assert.equal(found.join(), expected, lines.join('\n'));
  }
});
