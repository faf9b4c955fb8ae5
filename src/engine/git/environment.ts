export type Environment = Record<string, string>;

/** Set when the editor was started from a git hook or alias. They would point git at other files. */
const REPOSITORY_VARIABLES = [
  'GIT_DIR',
  'GIT_WORK_TREE',
  'GIT_COMMON_DIR',
  'GIT_INDEX_FILE',
  'GIT_PREFIX',
  'GIT_CONFIG',
];

/** A query must never download: a partial clone would fetch missing objects on its own. The second is for git before 2.45. */
export const OFFLINE: Environment = { GIT_NO_LAZY_FETCH: '1', GIT_ALLOW_PROTOCOL: 'none' };

/** What one command gets on top of the user's environment and configuration. */
export interface Overrides {
  env: Environment;
  config: Record<string, string>;
}

/** Under WSL, a program on the Windows side gets only the variables that WSLENV names. */
const FOR_WINDOWS_PROGRAMS = 'GCM_INTERACTIVE/w:SSH_ASKPASS/w:SSH_ASKPASS_REQUIRE/w';

/** Silences the terminal, askpass, ssh and credential managers, and leaves the user's ssh command alone. */
export function noPrompts(inherited = process.env, platform = process.platform): Overrides {
  const after = (name: string, separator: string, value: string): string =>
    inherited[name] ? inherited[name] + separator + value : value;
  return {
    env: {
      GIT_TERMINAL_PROMPT: '0',
      GIT_ASKPASS: '',
      SSH_ASKPASS: 'false',
      SSH_ASKPASS_REQUIRE: 'force',
      GCM_INTERACTIVE: 'never',
      // For a helper that keeps its passwords in `pass`, whose gpg would open a pinentry.
      PASSWORD_STORE_GPG_OPTS: after('PASSWORD_STORE_GPG_OPTS', ' ', '--pinentry-mode=error'),
      ...(inherited.WSL_DISTRO_NAME ? { WSLENV: after('WSLENV', ':', FOR_WINDOWS_PROGRAMS) } : {}),
      // Windows 10's OpenSSH 8.1 knows no SSH_ASKPASS_REQUIRE. Without a DISPLAY it waits on a console that nobody sees.
      ...(platform === 'win32' ? { DISPLAY: inherited.DISPLAY || 'none:0' } : {}),
    },
    config: { 'credential.interactive': 'false' },
  };
}

/** The user's whole environment, with git's messages in English. */
export function baseEnvironment(overrides: Environment = {}): Environment {
  const environment: Environment = {};
  for (const [name, value] of Object.entries({ ...process.env, ...overrides })) {
    if (value !== undefined && !REPOSITORY_VARIABLES.includes(name) && !tracesToStderr(name, value))
      environment[name] = value;
  }
  // LANGUAGE beats every LC_ variable for messages, and leaves hooks their character set.
  return { ...environment, LANGUAGE: 'en' };
}

/** Such a trace would be taken for the server's words, and stored. */
function tracesToStderr(name: string, value: string): boolean {
  return name === 'GIT_CURL_VERBOSE' || (/^GIT_TRACE(?!_REDACT)/.test(name) && /^(1|2|true)$/i.test(value));
}

/** Adds configuration for one command. Unlike `-c`, this takes a key that holds `=`, as a remote's name may. */
export function withConfig(environment: Environment, config: Record<string, string>): Environment {
  const result = { ...environment };
  // Inherited from a `git -c`. Git reads this variable last, so ours must come after what it holds.
  if (result.GIT_CONFIG_PARAMETERS) {
    for (const [key, value] of Object.entries(config))
      result.GIT_CONFIG_PARAMETERS += ` ${quoted(key)}=${quoted(value)}`;
    return result;
  }
  let count = Number(environment.GIT_CONFIG_COUNT ?? 0);
  for (const [key, value] of Object.entries(config)) {
    result[`GIT_CONFIG_KEY_${count}`] = key;
    result[`GIT_CONFIG_VALUE_${count}`] = value;
    result.GIT_CONFIG_COUNT = String(++count);
  }
  return result;
}

function quoted(text: string): string {
  return `'${text.replaceAll("'", "'\\''")}'`;
}
