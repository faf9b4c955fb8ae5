import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Env } from './process';
import type { RefFormat } from './version';

const PERSONAL = /^(GIT_|SSH_|GPG_|GCM_|VSCODE_GIT_|(EDITOR|VISUAL|PAGER|EMAIL)$)/i;
/** These say where git is installed, not who uses it. */
const INSTALLATION = /^GIT_(EXEC_PATH|TEXTDOMAINDIR)$/;
const PROXY = /^(https?|all|no)_proxy$/i;

// Detached maintenance would hold locks and write files after the command that started it has ended.
// A remote that never collects garbage saves every push a process or two.
const GLOBAL_CONFIG = `[user]
  name = You
  email = you@example.com
[init]
  defaultBranch = main
[core]
  editor = true
[gc]
  autoDetach = false
[maintenance]
  autoDetach = false
[receive]
  autoGc = false
`;

/** Creates `home` and returns a whole environment in which git sees nothing of the person running the tests. */
export function isolatedEnvironment(home: string, refFormat: RefFormat): Env {
  const globalConfig = join(home, '.gitconfig');
  mkdirSync(home);
  writeFileSync(globalConfig, GLOBAL_CONFIG);
  const inherited = Object.entries(process.env)
    .filter(([name]) => !PERSONAL.test(name) || INSTALLATION.test(name))
    // Emptied rather than dropped, so that they stay off when this is laid over process.env.
    .map(([name, value = '']) => [name, PROXY.test(name) ? '' : value]);
  return {
    ...Object.fromEntries(inherited),
    HOME: home,
    XDG_CONFIG_HOME: join(home, '.config'),
    GNUPGHOME: join(home, 'gpg'),
    LANGUAGE: 'en',
    GIT_CONFIG_GLOBAL: globalConfig,
    GIT_CONFIG_NOSYSTEM: '1',
    GIT_DEFAULT_REF_FORMAT: refFormat,
    GIT_TERMINAL_PROMPT: '0',
  };
}
