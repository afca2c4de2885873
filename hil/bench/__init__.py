"""A bench: controller boards, a stimulus board and perhaps a scope, as one TOML file describes them."""
