import { noPrompts, type Overrides } from './environment';
import type { Git } from './git';

/** A sign-in that the editor holds, and lets a background fetch use. */
export interface SignIn {
  username: string;
  password: string;
}

/** Takes an origin such as `https://github.com`. It must not ask the user anything. */
export type SignInLender = (origin: string) => Promise<SignIn | undefined>;

/** Only the names of the variables are in this text, which git's traces and the process list show. */
const HELPER =
  '!f() { test "$1" != get || printf "username=%s\\npassword=%s\\n" "$REFLEDGER_USERNAME" "$REFLEDGER_PASSWORD"; }; f';

/** For a helper that waits on a window of its own. */
const HELPER_TIMEOUT_MS = 30_000;

/**
 * What makes one transfer from `url` use the lender's sign-in. Nothing when the user's own helpers have one:
 * a click would use theirs, which may be another account.
 */
export async function borrowSignIn(
  { git, lendSignIn }: { git: Git; lendSignIn?: SignInLender },
  url: string,
  signal?: AbortSignal,
): Promise<Overrides | undefined> {
  const origin = /^https?:\/\/\S+$/i.test(url) && URL.canParse(url) ? new URL(url).origin : undefined;
  const signIn = origin && (await lendSignIn?.(origin));
  if (!signIn || (await hasOwnSignIn(git, url, signal))) return undefined;
  return {
    env: {
      REFLEDGER_USERNAME: signIn.username,
      REFLEDGER_PASSWORD: signIn.password,
      // A trace of the requests can hold the Authorization header.
      GIT_TRACE_CURL: '0',
    },
    // The empty value clears the list. Git would hand a password that works to every other helper, to store.
    config: { 'credential.helper': '', [`credential.${origin}.helper`]: HELPER },
  };
}

async function hasOwnSignIn(git: Git, url: string, signal?: AbortSignal): Promise<boolean> {
  const { process, done } = git.start(['credential', 'fill'], {
    ...noPrompts(),
    // The answer holds the user's password.
    onStdout: () => undefined,
    signal,
    diesWithUs: true,
  });
  process.write(`url=${url}\n`);
  process.endInput();
  const timer = setTimeout(() => process.stop(), HELPER_TIMEOUT_MS);
  return (await done.finally(() => clearTimeout(timer))).exitCode === 0;
}
