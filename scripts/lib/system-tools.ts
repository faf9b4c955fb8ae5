import { spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { aptInstall, canUseApt } from './apt';
import { findProgram, inWindowsPrograms } from './find-program';
import { run, toStderr } from './run';

export interface Tool {
  name: string;
  debianPackage: string;
  isPresent(): boolean;
  /** A command that finishes the install. */
  setUp?: [string, ...string[]];
}

export function program(name: string, debianPackage: string): Tool {
  // sshd is not on an ordinary user's PATH, nor are the tools that come with Git for Windows.
  const elsewhere = [join('/usr/sbin', name), ...inWindowsPrograms(join('Git', 'usr', 'bin', `${name}.exe`))];
  return { name, debianPackage, isPresent: () => findProgram(name, ...elsewhere) !== undefined };
}

const GERMAN_LOCALE: Tool = {
  name: 'the de_DE.UTF-8 locale',
  debianPackage: 'locales',
  // Windows has every locale, and no command that lists them this way.
  isPresent: () =>
    process.platform === 'win32' || /^de_DE\.utf-?8$/im.test(spawnSync('locale', ['-a']).stdout?.toString() ?? ''),
  setUp: ['localedef', '-i', 'de_DE', '-f', 'UTF-8', 'de_DE.UTF-8'],
};

export const GIT: Tool = program('git', 'git');

/** For Node's native modules. */
export const BUILD_TOOLS: Tool[] = [program('g++', 'g++'), program('make', 'make'), program('python3', 'python3')];

/** For large files, signed pushes, real ssh and TLS servers, processes, terminals and git's translated messages. */
export const ENGINE_TEST_TOOLS: Tool[] = [
  GIT,
  program('git-lfs', 'git-lfs'),
  program('gpg', 'gnupg'),
  program('openssl', 'openssl'),
  program('ps', 'procps'),
  ...(process.platform === 'win32' ? [] : [program('script', 'bsdutils')]),
  program('ssh', 'openssh-client'),
  program('ssh-keygen', 'openssh-client'),
  program('sshd', 'openssh-server'),
  GERMAN_LOCALE,
];

/** Installs the missing tools where it can, and otherwise fails with what to install. */
export async function requireTools(tools: Tool[]): Promise<void> {
  const missing = tools.filter((tool) => !tool.isPresent());
  if (missing.length === 0) return;
  const packages = [...new Set(missing.map((tool) => tool.debianPackage))];
  const setUps = missing.flatMap(({ setUp }) => (setUp ? [setUp] : []));
  if (!canUseApt()) {
    const commands = [['apt-get', 'install', ...packages], ...setUps].map((words) => `  sudo ${words.join(' ')}`);
    const names = missing.map((tool) => tool.name).join(', ');
    throw new Error(`Please install ${names}. On Debian or Ubuntu:\n${commands.join('\n')}`);
  }
  await aptInstall(packages);
  for (const [command, ...args] of setUps) await run(command, args, toStderr);
}
