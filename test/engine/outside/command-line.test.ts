import assert from 'node:assert/strict';
import { test } from 'node:test';
import { readPushArguments } from '../../../src/engine/outside/printed/arguments';
import { MAX_COMMAND_LINE_LENGTH, readCommandLine } from '../../../src/engine/outside/printed/command-line';

const HERE = '/projects/app';
const read = (line: string, platform: NodeJS.Platform = 'linux') =>
  readCommandLine(line, HERE, platform)?.commands.map(({ verb, folder, words }) => [
    verb,
    folder,
    ...words.map(({ text }) => text),
  ]);

test('a command line gives its transfers, each with its folder and words', () => {
  const [lib, sub] = ['/projects/lib', '/projects/app/a b'];
  const cases: [string, (string | undefined)[][]][] = [
    ['git push', [['push', HERE]]],
    ['GIT_TRACE=0 env A=b /usr/bin/git -c a.b=c --no-pager pull -r # git push', [['pull', HERE, '-r']]],
    ['git -C .. -C lib fetch origin 2>&1 | tail -3', [['fetch', lib, 'origin']]],
    [`cd "a b" && git commit -m 'git push; x' &&\n git push >log`, [['push', sub]]],
    [
      '(cd ../lib; git push); git -C a\\ b fetch',
      [
        ['push', lib],
        ['fetch', sub],
      ],
    ],
    [`git commit -m "$(cat <<'END'\nIt's "done" (at last)\nEND\n)" && git push`, [['push', HERE]]],
    ['cd $REPO && git push', [['push', undefined]]],
    ['cd - && git push', [['push', undefined]]],
    ['git --git-dir ../lib/.git push', [['push', undefined]]],
    ['GIT_DIR=x git push', [['push', undefined]]],
  ];
  for (const [line, expected] of cases) assert.deepEqual(read(line), expected, line);
  assert.deepEqual(read('& "C:\\Program Files\\Git\\cmd\\git.exe" push origin', 'win32'), [['push', HERE, 'origin']]);
});

test('on Windows a change of folder leads to the right one, or to none', () => {
  const cases: [string, string | undefined][] = [
    ['cd..', 'C:\\projects'],
    ['cd..\\lib', 'C:\\projects\\lib'],
    ['cd\\', 'C:\\'],
    ['cd ..\\lib', 'C:\\projects\\lib'],
    ['cd /d/work/lib', 'D:\\work\\lib'],
    ['cd /cygdrive/d', 'D:\\'],
    ['Set-Location D:\\work', 'D:\\work'],
    ['cd \\\\server\\share\\lib', '\\\\server\\share\\lib'],
    ['D:', undefined],
    ['cd D:lib', undefined],
    ['cd /tmp', undefined],
    ['cd /d D:\\work', undefined],
  ];
  for (const [change, folder] of cases)
    assert.equal(
      readCommandLine(`${change}; git push`, 'C:\\projects\\app', 'win32')?.commands[0]?.folder,
      folder,
      change,
    );
});

test('other commands, and lines that cannot be followed, give nothing', () => {
  for (const line of [
    'npm test',
    'echo git push',
    'git stash push',
    'docker push image',
    'ssh host git push',
    'git commit -m "git push"',
    'for r in a b; do git push $r; done',
    'git push &',
    'git push "origin',
    'cat <<END\ngit push\nEND',
    `git push ${'x'.repeat(MAX_COMMAND_LINE_LENGTH)}`,
  ])
    assert.equal(read(line), undefined, line.slice(0, 40));
});

test("a push's options are read as git reads them", () => {
  const typed = (line: string) => readPushArguments(readCommandLine(line, HERE, 'linux')!.commands[0]!.words);

  assert.deepEqual(typed('git push -fuo ci.skip --atomic --no-atomic origin --push-option=a=b --no-verify a:b'), {
    flags: { atomic: false, pushOptions: ['ci.skip', 'a=b'], setUpstream: true, noVerify: true },
    choice: { remote: 'origin', refspecs: ['a:b'] },
    force: true,
    leases: [],
    dryRun: false,
    quiet: false,
  });
  assert.deepEqual(typed('git push origin $(git branch --show-current)')?.choice, { remote: 'origin' });
  assert.equal(typed('git push $FLAGS origin'), undefined);
  assert.equal(typed('git push -o "$OPTION" origin'), undefined);
});
