import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import {
  fetchOfArguments,
  fetchOfPsLine,
  fetchOfWindowsLine,
  type FetchCall,
} from '../../../src/engine/refs/command-lines';
import { gate, sandbox } from '../../support/git';

function describeCall(call: FetchCall | undefined): string {
  return call ? `${call.command}${call.namesGitDir ? ' anywhere' : ''}` : 'none';
}

test('arguments, as Linux gives them', () => {
  const cases: [string[], string][] = [
    [['fetch'], 'fetch'],
    [['-C', 'fetch', '-c', 'a.b=c', 'pull', '--rebase'], 'pull'],
    [['--git-dir=/a b/.git', 'fetch'], 'fetch anywhere'],
    [['--git-dir', 'pull', 'fetch'], 'fetch anywhere'],
    [['fetch', '--dry-run'], 'none'],
    [['commit', '-m', 'fetch'], 'none'],
    [['--version'], 'none'],
    [[], 'none'],
  ];
  for (const [args, expected] of cases) assert.equal(describeCall(fetchOfArguments(args)), expected, args.join(' '));
});

test('lines of ps, as macOS gives them', () => {
  const cases = {
    '  501 git              git pull --rebase': 'pull',
    '  502 git              /Applications/Xcode 16.app/Contents/Developer/usr/libexec/git-core/git fetch --update-head-ok':
      'fetch',
    '12345 git              /opt/homebrew/bin/git -C /Users/you/My Project -c a.b=c fetch origin': 'fetch',
    '  503 git              git --git-dir=/Users/you/My Project/.git fetch': 'fetch anywhere',
    '  504 git              git fetch /Users/you/git backup': 'fetch',
    '  505 git              git fetch --dry-run --verbose': 'none',
    '  506 git              git -c core.quotepath=false commit -m Retry the fetch': 'none',
    '  507 git              git switch fetch': 'none',
    '  508 watch            watch git fetch': 'none',
    '  509 zsh              /bin/zsh -c /usr/bin/git pull; sleep 600': 'none',
    '  510 git-remote-http  /usr/libexec/git-core/git-remote-https origin fetch': 'none',
    '': 'none',
  };
  for (const [line, expected] of Object.entries(cases)) assert.equal(describeCall(fetchOfPsLine(line)), expected, line);
});

test('command lines, as Windows gives them', () => {
  const cases = {
    'git fetch --update-head-ok': 'fetch',
    '"C:\\Program Files\\Git\\cmd\\git.exe"  pull --rebase': 'pull',
    'C:\\Program Files\\Git\\mingw64\\bin\\GIT.EXE fetch': 'fetch',
    'git.exe -C "C:\\Users\\You\\pull requests" fetch': 'fetch',
    'git.exe --git-dir="C:\\My Project\\.git" fetch': 'fetch anywhere',
    'git.exe -c "user.name=\\"a fetch b\\"" commit -m "git fetch"': 'none',
    'git.exe -c a.b=c log fetch': 'none',
    'git.exe fetch --dry-run': 'none',
    '': 'none',
  };
  for (const [line, expected] of Object.entries(cases))
    assert.equal(describeCall(fetchOfWindowsLine(line)), expected, line);
});

// Windows has no ps.
if (process.platform !== 'win32') {
  test("this machine's ps shows a real fetch", async (t) => {
    const box = sandbox(t);
    const connection = gate(box);
    const { pid } = box.spawn('git', ['-C', box.mine.path, 'fetch', `--upload-pack=${connection.uploadPack}`]);
    await connection.reached;
    const line = execFileSync('ps', ['-ww', '-o', 'pid=', '-o', 'ucomm=', '-o', 'args=', '-p', String(pid)]);
    assert.deepEqual(fetchOfPsLine(String(line).trimEnd()), { command: 'fetch', namesGitDir: false, pid: String(pid) });
  });
}
