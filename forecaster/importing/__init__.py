"""HEC-RAS and MASCARET models, turned into river files."""
