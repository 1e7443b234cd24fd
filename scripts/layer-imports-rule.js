// An ESLint rule for the direction of imports between the folders of src/. It resolves paths, which
// no-restricted-imports does not, so it also sees `import()` and is not fooled by a subfolder's name.
import { dirname, relative, resolve, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const SOURCE_ROOT = fileURLToPath(new URL('../src', import.meta.url));
const NAMES = { type: 'array', items: { type: 'string' } };

const layerOf = (path) => relative(SOURCE_ROOT, path).split(sep)[0];

export const layerImportsRule = {
  meta: {
    type: 'problem',
    schema: [
      {
        type: 'object',
        properties: { onlyLayers: NAMES, neverLayers: NAMES, onlyPackages: NAMES },
        additionalProperties: false,
      },
    ],
    messages: { forbidden: 'src/{{layer}} must not import {{target}}.' },
  },

  create(context) {
    const { onlyLayers, neverLayers = [], onlyPackages } = context.options[0];
    const layer = layerOf(context.filename);

    function forbiddenTarget(specifier) {
      if (!specifier.startsWith('.')) return onlyPackages && !onlyPackages.includes(specifier) ? specifier : undefined;
      const target = layerOf(resolve(dirname(context.filename), specifier));
      if (target === layer) return undefined;
      return neverLayers.includes(target) || (onlyLayers && !onlyLayers.includes(target)) ? `src/${target}` : undefined;
    }

    function check({ source }) {
      const target = typeof source?.value === 'string' && forbiddenTarget(source.value);
      if (target) context.report({ node: source, messageId: 'forbidden', data: { layer, target } });
    }

    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
      TSImportType: check,
    };
  },
};
