import type { TokenRequest } from '../client-authentication/authenticate-request.js';
import type { Issued } from '../tokens/access-token.js';

export type GrantHandler = (request: TokenRequest) => Promise<Issued>;
