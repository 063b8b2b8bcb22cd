"""The name under which `storage.derived` imports a function of `exports`."""

from simqke.formats.exports import holds_integral_of as holds_integral_of
