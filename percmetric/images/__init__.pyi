from ._picture import picture_to_ink as picture_to_ink
