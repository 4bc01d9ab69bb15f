set fish_complete_path $PREFIX/share/fish/vendor_completions.d
function take
    commandline >line
    commandline ''
end
bind \ct take
function fish_prompt
    echo 'ready>'
end
