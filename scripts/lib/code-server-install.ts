import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installOnce } from './install-once';
import { cacheFolder } from './paths';
import { runNpm, toStderr } from './run';
import { BUILD_TOOLS, requireTools } from './system-tools';

export interface CodeServerInstall {
  /** The Node.js that this release was built for. */
  node: string;
  /** VS Code's own server. The wrapper that code-server puts around it needs a compiler. */
  entry: string;
}

const DEFAULT_VERSION = '4.139.1';
/** It has the oldest VS Code that engines.vscode allows. */
export const OLDEST_CODE_SERVER = '4.96.4';
const SERVER = join('node_modules', 'code-server');
const VSCODE = join(SERVER, 'lib', 'vscode');

/** Installs the release named by REFLEDGER_CODE_SERVER, once per machine. */
export async function installCodeServer(): Promise<CodeServerInstall> {
  if (process.platform === 'win32') {
    throw new Error(
      'code-server does not run on Windows. Install desktop VS Code, and test with `npm run test:desktop`.',
    );
  }
  const version = process.env.REFLEDGER_CODE_SERVER || DEFAULT_VERSION;
  if (!/^\d+\.\d+\.\d+$/.test(version)) {
    throw new Error(`REFLEDGER_CODE_SERVER must be a version such as ${DEFAULT_VERSION}, not "${version}".`);
  }
  const folder = cacheFolder('code-server', version);
  await installOnce(folder, (staging) => download(version, staging));
  await buildTerminal(folder);
  return {
    node: join(folder, 'node_modules', nodePackage(), 'bin', 'node'),
    entry: join(folder, VSCODE, 'out', 'server-main.js'),
  };
}

async function download(version: string, folder: string): Promise<void> {
  console.error(`Installing code-server ${version} (once, up to 800 MB)...`);
  writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
  await npmInstall(folder, `code-server@${version}`);
  const { engines } = JSON.parse(readFileSync(join(folder, SERVER, 'package.json'), 'utf8')) as {
    engines: { node: string };
  };
  await npmInstall(folder, `${nodePackage()}@${engines.node}`);
  unpinFromGit(join(folder, VSCODE, 'npm-shrinkwrap.json'));
  await npmInstall(join(folder, VSCODE));
  await buildLogger(version, folder);
}

/** VS Code writes its Output panel through this native module. */
async function buildLogger(version: string, folder: string): Promise<void> {
  await buildNativeModule(folder, '@vscode/spdlog').catch(() =>
    console.error(
      'The Output panel of code-server will stay empty. To have it, install a C++ ' +
        'compiler, make and Python (on Debian: sudo apt-get install g++ make python3), and delete ' +
        `${cacheFolder('code-server', version)}.`,
    ),
  );
}

/** The terminal needs this native module, which only newer releases bring ready built. */
async function buildTerminal(folder: string): Promise<void> {
  const pty = join(folder, VSCODE, 'node_modules', 'node-pty');
  if (existsSync(join(pty, 'prebuilds')) || existsSync(join(pty, 'build', 'Release', 'pty.node'))) return;
  await requireTools(BUILD_TOOLS);
  console.error("Building code-server's terminal (once)...");
  await buildNativeModule(folder, 'node-pty');
}

/** The Node.js package brings the headers. */
function buildNativeModule(folder: string, name: string): Promise<void> {
  const env = { ...process.env, npm_config_nodedir: join(folder, 'node_modules', nodePackage()) };
  return runNpm(['rebuild', name, '--loglevel=silent'], { ...toStderr, cwd: join(folder, VSCODE), env });
}

/** 4.96.4 locks a dependency to a git commit. Without that address npm takes the same version from its registry. */
function unpinFromGit(lockFile: string): void {
  if (!existsSync(lockFile)) return;
  const lock = JSON.parse(readFileSync(lockFile, 'utf8')) as {
    packages?: Record<string, { resolved?: string; integrity?: string }>;
  };
  for (const locked of Object.values(lock.packages ?? {})) {
    if (!locked.resolved?.startsWith('git+')) continue;
    delete locked.resolved;
    delete locked.integrity;
  }
  writeFileSync(lockFile, JSON.stringify(lock));
}

/** Without install scripts the native modules stay unbuilt. The workbench, extension host and Git need none. */
function npmInstall(folder: string, ...packages: string[]): Promise<void> {
  const flags = ['--ignore-scripts', '--omit=dev', '--no-audit', '--no-fund', '--loglevel=error'];
  return runNpm(['install', '--prefix', folder, ...flags, ...packages], { ...toStderr, cwd: folder });
}

function nodePackage(): string {
  const target = `${process.platform}-${process.arch}`;
  return target === 'darwin-arm64' ? `node-bin-${target}` : `node-${target}`;
}
