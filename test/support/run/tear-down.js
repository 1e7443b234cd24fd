import { rmSync } from 'node:fs';
import { dirname } from 'node:path';

export default function tearDown() {
  rmSync(dirname(process.env.TEST_TEMPLATE_FOLDER), { recursive: true, force: true });
}
