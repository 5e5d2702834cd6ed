"""Tables as people and instruments save them, whether as text or in a workbook."""
