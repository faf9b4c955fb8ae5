export { useGitea, type Project } from './gitea';
export { TRANSPORTS, type Hosted, type Transport } from './hosted';
export { checked } from './truth';
export { newKey } from './user';
