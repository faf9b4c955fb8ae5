// Writes refledger.vsix. With the address of the repository, its page has the pictures and links for a store.
import { packageExtension } from './lib/build';
import { main } from './lib/main';

main(([repositoryAddress]) => packageExtension(repositoryAddress));
