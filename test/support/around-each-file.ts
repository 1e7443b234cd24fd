import { randomUUID } from 'node:crypto';
import { cleanUp } from './clean-up.js';

// Each file has its own copy of the environment, which its servers inherit. See run/reuse-rsa-keys.cjs.
process.env.TEST_FILE_ID = randomUUID();

afterAll(cleanUp);
