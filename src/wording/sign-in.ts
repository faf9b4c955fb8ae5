import { phrases } from './translate';

/** The prompts of git and ssh. */
export const signInWords = phrases({
  signInTo: 'Sign in to {0}',
  username: 'Username',
  password: 'Password',
  yes: 'Yes',
  sshAsks: 'ssh asks whether to continue.',
});
