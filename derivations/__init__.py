"""The claims, their verification, and the report and figures made from them."""
