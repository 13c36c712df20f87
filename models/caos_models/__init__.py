"""The built-in models. Each subpackage registers itself as any plugin does."""
